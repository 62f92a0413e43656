package resp

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

// skipAt skips the request that input has begun at offset cut, and returns the
// name of each later request, and the error that ends them.
func skipAt(t *testing.T, input string, cut int, shape func(io.Reader) io.Reader) (events []string) {
	t.Helper()
	f := Framer{limit: 1 << 20}
	if got := parse(&f, strings.NewReader(input[:cut])); got.problem != "" || got.requests != nil {
		t.Fatalf("the start gave %v", got)
	}
	f.Skip()
	for r, size := shape(strings.NewReader(input[cut:])), f.Capacity(); ; {
		switch args, err := f.Next(); {
		case errors.Is(err, ErrSkipped):
			events = append(events, "skipped")
		case err != nil:
			return append(events, err.Error())
		case args != nil:
			events = append(events, string(args[0]))
		default:
			if f.MakeRoom(size); f.FillRoom(r) != nil {
				return events
			}
			if f.Capacity() > size {
				t.Fatalf("the buffer grew to %d bytes", f.Capacity())
			}
		}
	}
}

func TestARequestIsSkippedFromAnyByte(t *testing.T) {
	whole := func(r io.Reader) io.Reader { return r }
	for _, request := range []string{
		encode("RPUSH", "", "$3\r\n*1\r\n", strings.Repeat("*1\r\n$3\r\nDEL\r\n", 200), "z"),
		"RPUSH q " + strings.Repeat("x", 2000) + "\r\n",
	} {
		for cut := len("*5\r\n"); cut < len(request); cut++ {
			for _, shape := range []func(io.Reader) io.Reader{whole, iotest.OneByteReader} {
				if cut > 80 && cut < len(request)-80 {
					continue
				}
				if got := skipAt(t, request+encode("PING"), cut, shape); !slices.Equal(got, []string{"skipped", "PING"}) {
					t.Fatalf("%.20q cut at %d gave %q", request, cut, got)
				}
			}
		}
	}
}

func TestASkippedRequestMustStillBeWellFormed(t *testing.T) {
	const start = "*3\r\n$1\r\na"
	for _, rest := range []string{"$-1\r\n", ":1\r\n", "$2000000\r\n", "$9223372036854775807\r\n", "$" + strings.Repeat("0", 99)} {
		got := skipAt(t, start+"\r\n"+rest+encode("PING"), len(start), iotest.OneByteReader)
		if !slices.Equal(got, []string{errLength.Error()}) {
			t.Errorf("%.20q gave %q", rest, got)
		}
	}
}

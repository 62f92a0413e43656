package resp

import (
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"
)

// parsed is all that a Framer made of a stream.
type parsed struct {
	requests [][]string
	problem  string
}

func parse(f *Framer, r io.Reader) parsed {
	var p parsed
	for {
		args, err := f.Next()
		switch {
		case err != nil:
			p.problem = strings.TrimPrefix(err.Error(), "Protocol error: ")
			return p
		case args != nil:
			request := make([]string, len(args))
			for i, arg := range args {
				request[i] = string(arg)
			}
			p.requests = append(p.requests, request)
		case f.Fill(r) != nil:
			return p
		}
	}
}

func encode(args ...string) string {
	b := AppendArray(nil, len(args))
	for _, arg := range args {
		b = AppendBulkString(b, arg)
	}
	return string(b)
}

// expect parses input both whole and a byte at a time.
func expect(t *testing.T, limit int, input string, want parsed) {
	t.Helper()
	for _, r := range []io.Reader{strings.NewReader(input), iotest.OneByteReader(strings.NewReader(input))} {
		var f Framer
		f.limit = limit
		if got := parse(&f, r); !reflect.DeepEqual(got, want) {
			t.Errorf("%.60q through %T: got %.60q, want %.60q", input, r, got, want)
		}
	}
}

func TestValidRequests(t *testing.T) {
	long := strings.Repeat("x", maxLine)
	for input, want := range map[string][]string{
		encode("SET", "", "\r\n\x00$1"):             {"SET", "", "\r\n\x00$1"},
		"*0\r\n*-1\r\n*-7\r\n\r\n\n \t\r\nPING\r\n": {"PING"},
		"  a \t b\n":                         {"a", "b"},
		`"\x41\x4g\n\r\t\a\b\"\q" ""` + "\n": {"Ax4g\n\r\t\a\b\"q", ""},
		`'it\'s \n"' a"b c"` + "\n":          {`it's \n"`, "ab c"},
		`"\x4"` + "\n":                       {"x4"},
		"$-2 x\r\n":                          {"$-2", "x"},
		"$9223372036854775807 x\r\n":         {"$9223372036854775807", "x"},
		long + "\r\n":                        {long},
	} {
		expect(t, MaxRequest, input, parsed{requests: [][]string{want}})
	}
}

func TestMalformedRequestsFailAfterTheValidOnes(t *testing.T) {
	long := strings.Repeat("1", maxLine+1)
	for input, want := range map[string]string{
		"*1\r\n$9223372036854775807\r\n": "invalid bulk length",
		"*1\r\n$-2\r\n":                  "invalid bulk length",
		"*1\r\n$-1\r\n":                  "invalid bulk length",
		"*1\r\n$+1\r\n":                  "invalid bulk length",
		"*1\r\n$33554432\r\n":            "invalid bulk length",
		"*1\r\n$1\rxa\r\n":               "invalid bulk length",
		"*1\r\n$3\r\nPING\r\n":           "invalid bulk length",
		"*9223372036854775807\r\n":       "invalid multibulk length",
		"*6000000\r\n":                   "invalid multibulk length",
		"*01\r\n":                        "invalid multibulk length",
		"*\r\n":                          "invalid multibulk length",
		"*1\rx":                          "invalid multibulk length",
		"*1\r\n:1\r\n":                   "expected '$', got ':'",
		"*1\r\n\xff\r\n":                 "expected '$', got '\xff'",
		"*1\r\n\r\n":                     "expected '$', got '\r'",
		"*" + long:                       "too big mbulk count string",
		"*1\r\n$" + long:                 "too big bulk count string",
		long:                             "too big inline request",
		long + "\r\n":                    "too big inline request",
		"a \"b\r\n":                      "unbalanced quotes in request",
		"a \"b\\\r\n":                    "unbalanced quotes in request",
		"a 'b'c\r\n":                     "unbalanced quotes in request",
	} {
		expect(t, MaxRequest, encode("PING")+input, parsed{[][]string{{"PING"}}, want})
	}
}

func TestTheLimitCoversTheWholeRequest(t *testing.T) {
	request := encode("RPUSH", "key", "value", "")
	expect(t, len(request), request, parsed{requests: [][]string{{"RPUSH", "key", "value", ""}}})
	declared, _, _ := strings.Cut(request, "value")
	expect(t, len(request)-1, declared, parsed{problem: "invalid bulk length"})
	expect(t, 4, "PINGS", parsed{problem: "too big inline request"})
}

func TestAnySplitGivesTheSameRequests(t *testing.T) {
	word := rapid.OneOf(rapid.String(), rapid.Map(rapid.IntRange(0, 5000), func(n int) string {
		return strings.Repeat("\r", n)
	}))
	rapid.Check(t, func(t *rapid.T) {
		requests := rapid.SliceOfN(rapid.SliceOfN(word, 1, 4), 1, 20).Draw(t, "requests")
		var stream string
		for _, request := range requests {
			stream += encode(request...)
		}
		var f Framer
		var got [][]string
		for stream != "" {
			n := rapid.IntRange(1, len(stream)).Draw(t, "read")
			got = append(got, parse(&f, strings.NewReader(stream[:n])).requests...)
			stream = stream[n:]
			if rapid.Bool().Draw(t, "release") {
				f.Release()
			}
		}
		if !reflect.DeepEqual(got, requests) {
			t.Fatalf("got %q", got)
		}
	})
}

func FuzzFramer(f *testing.F) {
	f.Add(encode("GET", "k") + "*0\r\nSET \"\\x41\" 'b'\n*1\r\n$-2\r\n")
	f.Fuzz(func(t *testing.T, input string) {
		expect(t, MaxRequest, input, parse(new(Framer), strings.NewReader(input)))
	})
}

func TestCheckedBytesAreNotScannedAgain(t *testing.T) {
	for _, partial := range []string{"*2\r\n$1\r\na\r\n$2\r\nb", "*1\r\n$111", "PING"} {
		var f Framer
		parse(&f, strings.NewReader(partial))
		// A second scan would take these for line ends.
		for i := 1; i < f.end; i++ {
			f.buf[i] = "\r\n"[i%2]
		}
		if got := parse(&f, strings.NewReader("1")); !reflect.DeepEqual(got, parsed{}) {
			t.Errorf("%q: got %q", partial, got)
		}
	}
}

func TestMemoryFollowsTheBytesReceived(t *testing.T) {
	const size = 8 << 20
	var f Framer
	parse(&f, strings.NewReader(fmt.Sprintf("*1000000\r\n$%d\r\n", size)))
	if len(f.buf) != minBuffer || cap(f.args) != 0 {
		t.Errorf("declarations alone took %d bytes and %d arguments", len(f.buf), cap(f.args))
	}

	f = Framer{}
	if got := parse(&f, strings.NewReader(encode(strings.Repeat("x", size)))); len(got.requests) != 1 {
		t.Fatalf("got %d requests, %q", len(got.requests), got.problem)
	}
	if len(f.buf) > pipelineBuffer {
		t.Errorf("%d bytes kept after a large request", len(f.buf))
	}
	if f.Release(); len(f.buf) != minBuffer {
		t.Errorf("%d bytes kept after Release", len(f.buf))
	}
}

func TestTheBufferGrowsForADeepPipeline(t *testing.T) {
	var f Framer
	parse(&f, strings.NewReader(strings.Repeat(encode("GET", strings.Repeat("k", 100)), 40_000)))
	if len(f.buf) != pipelineBuffer {
		t.Errorf("the buffer holds %d bytes", len(f.buf))
	}
}

func TestAppendingToAnArgumentSparesTheNext(t *testing.T) {
	for _, input := range []string{encode("a", "b"), "a b\n"} {
		var f Framer
		if err := f.Fill(strings.NewReader(input)); err != nil {
			t.Fatal(err)
		}
		args, _ := f.Next()
		if args[0] = append(args[0], "1234567"...); string(args[1]) != "b" {
			t.Errorf("%q: the second argument became %q", input, args[1])
		}
	}
}

func TestParsingDoesNotAllocate(t *testing.T) {
	input := encode("RPUSH", "q", "job") + strings.Repeat(`a "\x41" `, 2000) + "\r\n"
	var f Framer
	var r strings.Reader
	requests := 0
	once := func() {
		for r.Reset(input); f.Fill(&r) == nil; {
			for args, _ := f.Next(); args != nil; args, _ = f.Next() {
				requests++
			}
		}
	}
	once()
	if allocs := testing.AllocsPerRun(10, once); allocs != 0 || requests != 24 {
		t.Errorf("%v allocations a round, %d requests", allocs, requests)
	}
}

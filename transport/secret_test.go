package transport

import (
	"bytes"
	"errors"
	"io"
	"net"
	"slices"
	"testing"
)

const testSecret = "correct horse battery staple"

var (
	testHello   = greeting{Cluster: "c1", From: "n1/a", To: "n2/b", Service: Session, Nonce: "dialler's nonce"}
	testVerdict = greeting{Cluster: "c1", From: "n2/b", Nonce: "listener's nonce"}
)

// A script is a connection whose other end has already said all it will.
type script struct {
	net.Conn
	input io.Reader
	sent  bytes.Buffer
}

func says(parts ...[]byte) *script { return &script{input: bytes.NewReader(slices.Concat(parts...))} }

func (s *script) Read(p []byte) (int, error)  { return s.input.Read(p) }
func (s *script) Write(p []byte) (int, error) { return s.sent.Write(p) }

func frame(g greeting) []byte {
	var b bytes.Buffer
	_ = writeGreeting(&b, g)
	return b.Bytes()
}

func proofFor(role string, hello, verdict greeting) []byte {
	p := prove(testSecret, role, slices.Concat(frame(hello), frame(verdict)))
	return p[:]
}

func TestAProofHoldsOnlyForItsRoleAndItsGreetings(t *testing.T) {
	cfg := Config{Secret: testSecret}
	for role, half := range map[string]func(proof []byte) error{
		diallerRole: func(proof []byte) error {
			_, _, err := cfg.answer(says(frame(testHello), proof), testVerdict)
			return err
		},
		listenerRole: func(proof []byte) error {
			_, _, err := cfg.greet(says(frame(testVerdict), proof), testHello, testSecret)
			return err
		},
	} {
		for name, change := range map[string]func(role *string, hello, verdict *greeting){
			"dialler's nonce":  func(_ *string, h, _ *greeting) { h.Nonce = "earlier" },
			"listener's nonce": func(_ *string, _, v *greeting) { v.Nonce = "earlier" },
			"service":          func(_ *string, h, _ *greeting) { h.Service = Control },
			"dialler":          func(_ *string, h, _ *greeting) { h.From = "n3/c" },
			"cluster":          func(_ *string, _, v *greeting) { v.Cluster = "c2" },
			"role": func(r *string, _, _ *greeting) {
				*r = map[string]string{diallerRole: listenerRole, listenerRole: diallerRole}[*r]
			},
		} {
			r, hello, verdict := role, testHello, testVerdict
			change(&r, &hello, &verdict)
			if err := half(proofFor(r, hello, verdict)); !errors.Is(err, errWrongSecret) {
				t.Errorf("%q proof for another %s: got %v", role, name, err)
			}
		}
		if err := half(proofFor(role, testHello, testVerdict)); err != nil {
			t.Errorf("the right %q proof: %v", role, err)
		}
	}
}

func TestEveryGreetingHasItsOwnNonce(t *testing.T) {
	port := echoPort(t, Config{Member: "n1/a", Secret: testSecret}, "c1")
	if first, second := port.greeting().Nonce, port.greeting().Nonce; first == second {
		t.Errorf("the nonce was %q twice", first)
	}
}

func TestAHandshakeTurnedBackOnItsDiallerFails(t *testing.T) {
	port := echoPort(t, Config{Member: "n1/a", Secret: testSecret}, "c1")
	if _, err := port.Dial(t.Context(), Address{HostPort: port.Addr()}, Control); !errors.Is(err, errReflected) {
		t.Errorf("got %v, want %v", err, errReflected)
	}
}

func TestAStrangerGetsNoProofToTestGuessesAgainst(t *testing.T) {
	stranger := says(frame(testHello), bytes.Repeat([]byte{1}, len(proof{})))
	_, _, err := Config{Secret: testSecret}.answer(stranger, testVerdict)
	if want := append(frame(testVerdict), make([]byte, len(proof{}))...); err == nil || !bytes.Equal(stranger.sent.Bytes(), want) {
		t.Errorf("sent %q with error %v, want %q and a refusal", stranger.sent.Bytes(), err, want)
	}
}

func TestAStrangerCannotClaimAnotherCluster(t *testing.T) {
	ours := echoPort(t, Config{Member: "n1/a", Secret: testSecret}, "c1")
	theirs := echoPort(t, Config{Member: "n2/b", Secret: "guess"}, "c2")
	if _, err := ours.Dial(t.Context(), Address{HostPort: theirs.Addr()}, Control); !errors.Is(err, errWrongSecret) {
		t.Errorf("got %v, want %v", err, errWrongSecret)
	}
}

type fixedSecrets []string

func (s fixedSecrets) Accepted() []string { return s }

func TestTwoEndsConnectIfTheyShareAnySecret(t *testing.T) {
	choices := [][]string{{"old"}, {"old", "new"}, {"new", "old"}, {"new"}, {"other", "another"}}
	for _, ours := range choices {
		for _, theirs := range choices {
			dialler := echoPort(t, Config{Member: "n1/a", Secrets: fixedSecrets(ours)}, "c1")
			listener := echoPort(t, Config{Member: "n2/b", Secrets: fixedSecrets(theirs)}, "c1")
			want := errWrongSecret
			if slices.ContainsFunc(ours, func(secret string) bool { return slices.Contains(theirs, secret) }) {
				want = nil
			}
			if _, err := dialler.Dial(t.Context(), Address{HostPort: listener.Addr()}, Control); !errors.Is(err, want) {
				t.Errorf("%q dialled %q: got %v, want %v", ours, theirs, err, want)
			}
		}
	}
}

// FuzzHandshake feeds both halves what another end might say. The nonces are
// fixed, so with a secret exactly the inputs that hold the true proof may pass.
func FuzzHandshake(f *testing.F) {
	plainHello, plainVerdict := testHello, testVerdict
	plainHello.Nonce, plainVerdict.Nonce = "", ""
	f.Add(frame(plainHello))
	f.Add(frame(plainVerdict))
	f.Add(frame(greeting{NeedsTLS: true}))
	f.Add([]byte(tlsHandshakeRecord + "\x01\x00\x06\x01\x00\x00\x02\x03\x03"))
	asDialler := append(frame(testHello), proofFor(diallerRole, testHello, testVerdict)...)
	asListener := append(frame(testVerdict), proofFor(listenerRole, testHello, testVerdict)...)
	f.Add(asDialler)
	f.Add(asListener)

	f.Fuzz(func(t *testing.T, input []byte) {
		guarded := Config{Secret: testSecret}
		if _, _, err := guarded.answer(says(input), testVerdict); (err == nil) != bytes.HasPrefix(input, asDialler) {
			t.Errorf("the listener with a secret returned %v", err)
		}
		if _, _, err := guarded.greet(says(input), testHello, testSecret); (err == nil) != bytes.HasPrefix(input, asListener) {
			t.Errorf("the dialler with a secret returned %v", err)
		}
		_, hello, err := Config{}.answer(says(input), plainVerdict)
		if err == nil && hello.Service != Control && (hello.Cluster != "c1" || hello.To != "n2/b") {
			t.Errorf("the listener admitted %+v", hello)
		}
		_, verdict, err := Config{}.greet(says(input), plainHello, "")
		if err == nil && (verdict.Cluster != "c1" || verdict.From != "n2/b") {
			t.Errorf("the dialler accepted %+v", verdict)
		}
	})
}

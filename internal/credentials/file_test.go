package credentials

import (
	"encoding/binary"
	"os"
	"strings"
	"testing"
	"unicode/utf16"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func inUTF16(order binary.AppendByteOrder, text string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

// asSaved returns text as various editors and shells would write it.
func asSaved(text string) map[string]string {
	windows := strings.ReplaceAll(text+"\n", "\n", "\r\n")
	return map[string]string{
		"bare":      text,
		"LF":        text + "\n",
		"CRLF":      windows,
		"CR":        strings.ReplaceAll(text+"\n", "\n", "\r"),
		"indented":  "\n  " + strings.ReplaceAll(text+"\n", "\n", " \n  "),
		"UTF-8 BOM": "\ufeff" + windows,
		"UTF-16LE":  inUTF16(binary.LittleEndian, "\ufeff"+windows),
		"UTF-16BE":  inUTF16(binary.BigEndian, "\ufeff"+windows),
	}
}

func TestASecretIsTheSameHoweverItWasSaved(t *testing.T) {
	const want = "pässword with 🔑"
	for name, content := range asSaved(want) {
		if got, err := (File{"--f", tc.TempFile(t, content)}).Secret(); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestABadSecretFileIsNamedButNotShown(t *testing.T) {
	for path, cause := range map[string]string{
		tc.TempFile(t, ""):                                      "empty",
		tc.TempFile(t, "\ufeff\r\n"):                            "empty",
		tc.TempFile(t, "hunter2\nhunter3\nhunter4"):             "several lines",
		tc.TempFile(t, "# the password\nhunter2"):               "several lines",
		tc.TempFile(t, "default\nhunter2"):                      "several lines",
		tc.TempFile(t, "Password:\nhunter2"):                    "several lines",
		tc.TempFile(t, "hunter2\xe9"):                           "not text",
		tc.TempFile(t, inUTF16(binary.LittleEndian, "hunter2")): "not text",
		tc.TempFile(t, strings.Repeat("hunter2", 1000)):         "larger than 4 KiB",
		"/dev/zero":              "larger than 4 KiB",
		t.TempDir():              "is a directory",
		t.TempDir() + "/missing": "no such file",
	} {
		_, err := File{"--f", path}.Secret()
		if err == nil || !strings.HasPrefix(err.Error(), "--f "+path) || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "hunter") {
			t.Errorf("got %v, want the flag, the file and %q", err, cause)
		}
	}
}

func TestPEMFilesLoadHoweverTheyWereSaved(t *testing.T) {
	ca := tc.NewAuthority(t)
	node := ca.Issue()
	var all []byte
	for _, path := range []string{node.CertFile, node.KeyFile, ca.CertFile} {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, text...)
	}
	for name, content := range asSaved(string(all)) {
		file := tc.TempFile(t, content)
		if c, err := (Paths{PeerTLSCert: file, PeerTLSKey: file, PeerTLSCA: file}).Load(); err != nil || c.PeerTLS == nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTLSMistakesNameTheFlagAndTheCause(t *testing.T) {
	ca := tc.NewAuthority(t)
	node := ca.Issue()
	cert, key := node.CertFile, node.KeyFile
	locked := tc.TempFile(t, "-----BEGIN ENCRYPTED PRIVATE KEY-----\nAAAA\n-----END ENCRYPTED PRIVATE KEY-----\n")
	for _, c := range []struct {
		flags       Paths
		flag, cause string
	}{
		{Paths{TLSCert: cert}, "--tls-key", "needs both"},
		{Paths{TLSCA: ca.CertFile}, "--tls-cert", "needs both"},
		{Paths{TLSCert: cert, TLSKey: ca.KeyFile}, "--tls-key", "does not match"},
		{Paths{TLSCert: key, TLSKey: cert}, "--tls-cert", "switched"},
		{Paths{TLSCert: cert, TLSKey: locked}, "--tls-key", "passphrase"},
		{Paths{TLSCert: tc.TempFile(t, string(node.Pair.Leaf.Raw)), TLSKey: key}, "--tls-cert", "not PEM"},
		{Paths{TLSCert: cert, TLSKey: key, TLSCA: key}, "--tls-ca", "no valid certificate"},
		{Paths{PeerTLSCA: ca.CertFile}, "--peer-tls-cert", "needs both"},
		{Paths{PeerTLSCert: cert, PeerTLSKey: key}, "--peer-tls-ca", "needs"},
		{Paths{PeerTLSCert: cert, PeerTLSKey: key, PeerTLSCA: tc.NewAuthority(t).CertFile}, "--peer-tls-ca", "unknown authority"},
	} {
		if _, err := c.flags.Load(); err == nil || !strings.Contains(err.Error(), c.flag) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %s and %q", err, c.flag, c.cause)
		}
	}
}

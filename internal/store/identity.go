package store

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// The identity file is a heading, a JSON object and a checksum of both.
const (
	identityHeading = "raftlist data directory, format %d\n"
	checksumLabel   = "crc32c "
	identityFooter  = checksumLabel + "%08x\n"
)

// Identity says whose directory this is.
type Identity struct {
	ID string `json:"id"`
	// Incarnation is 16 hex digits drawn when the directory is created. It
	// tells a wiped node from its former self.
	Incarnation string `json:"incarnation"`
	// Cluster is empty until the node belongs to one.
	Cluster string `json:"cluster"`
	// Founders is text that the store keeps without interpreting it.
	Founders []string `json:"founders"`
}

// identityFile is all that the file says.
type identityFile struct {
	Identity
	version uint32
}

func newIdentity(id string) identityFile {
	var incarnation [8]byte
	_, _ = rand.Read(incarnation[:]) // documented never to fail
	return identityFile{Identity{ID: id, Incarnation: hex.EncodeToString(incarnation[:])}, firstVersion}
}

func writeIdentity(path string, identity identityFile) error {
	object, err := json.MarshalIndent(identity.Identity, "", "  ")
	if err != nil {
		return err
	}
	text := fmt.Appendf(nil, identityHeading+"%s\n", identity.version, object)
	return replaceFile(path, fmt.Appendf(text, identityFooter, checksum(text)))
}

func readIdentity(path string) (identityFile, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return identityFile{}, unreadable(path, err)
	}
	var version uint32
	if _, err := fmt.Sscanf(string(text), identityHeading, &version); err != nil {
		return identityFile{}, unreadable(path, errors.New("it is not a raftlist identity file"))
	}
	end := bytes.LastIndexByte(text[:len(text)-1], '\n') + 1
	sound := string(text[end:]) == fmt.Sprintf(identityFooter, checksum(text[:end]))
	// A later format may end differently. A checksum of our kind that does not
	// match shows damage, perhaps to the version itself.
	if (version < firstVersion || version > newestVersion) && (sound || !bytes.HasPrefix(text[end:], []byte(checksumLabel))) {
		return identityFile{}, unknownVersion(path, version, newestVersion)
	}
	if !sound {
		return identityFile{}, unreadable(path, errChecksum)
	}
	_, object, _ := bytes.Cut(text[:end], []byte("\n"))
	identity := identityFile{version: version}
	if err := json.Unmarshal(object, &identity.Identity); err != nil {
		return identityFile{}, unreadable(path, err)
	}
	return identity, nil
}

// Owner returns the ID of the node that a data directory belongs to.
func Owner(dir string) (string, error) {
	path := filepath.Join(dir, identityName)
	if err := requireFile(path); err != nil {
		return "", err
	}
	identity, err := readIdentity(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("%s is not a raftlist data directory: it has no %s file", dir, identityName)
	}
	return identity.ID, err
}

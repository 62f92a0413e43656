package store

import "fmt"

// A directory's version is that of the newest entry or snapshot that it may
// hold. Version 2 also has the journal.
const (
	firstVersion  = 1
	newestVersion = 2
)

// Version returns the version that the directory is marked with.
func (s *Store) Version() int { return int(s.version.Load()) }

// RaiseVersion durably marks the directory, so that a build that does not know
// the version refuses it and changes nothing. Call it before storing an entry or
// a snapshot of that version. It never lowers the mark, and costs nothing when
// the mark is high enough.
func (s *Store) RaiseVersion(version int) error {
	if version <= s.Version() {
		return nil
	}
	if version > newestVersion {
		return fmt.Errorf("version %d is unknown to this build, whose newest is %d", version, newestVersion)
	}
	err := s.updateIdentity(func(file *identityFile) { file.version = max(file.version, uint32(version)) })
	if err != nil {
		return report(s.fatal, err)
	}
	return s.log.startJournal()
}

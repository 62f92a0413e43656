package stream

// A Trim says which of a stream's oldest entries are to go.
type Trim struct {
	// With ByID, the entries below MinID go. Otherwise all go but the newest MaxLen.
	MaxLen int64
	MinID  ID
	ByID   bool

	// Approximate removes only whole blocks, and no more than Limit entries unless that is 0.
	Approximate bool
	Limit       int64
}

// takes reports whether t removes so many entries of s, of which the last has this ID.
func (t Trim) takes(s *Stream, count int, last ID) bool {
	if t.ByID {
		return last.Less(t.MinID)
	}
	return int64(s.length-count) >= t.MaxLen
}

func (t Trim) takesBlock(s *Stream, b *block, removed int) bool {
	return t.takes(s, b.length, b.last) && (t.Limit == 0 || int64(removed+b.length) <= t.Limit)
}

func (t Trim) takesEntry(s *Stream, b *block) bool {
	first, _ := b.entryAt(0)
	return !t.Approximate && t.takes(s, 1, first.ID)
}

// Trims reports whether [Stream.Trim] would remove anything.
func (s *Stream) Trims(t Trim) bool {
	head, ok := s.blocks.Min()
	return ok && (t.takesBlock(s, head, 0) || t.takesEntry(s, head))
}

// Trim carries out t, and returns how many entries it has removed.
func (s *Stream) Trim(t Trim) (removed int) {
	for head, ok := s.blocks.Min(); ok; head, ok = s.blocks.Min() {
		switch {
		case t.takesBlock(s, head, removed):
			s.blocks.PopMin()
			s.length, s.size, removed = s.length-head.length, s.size-head.size(), removed+head.length
		case t.takesEntry(s, head):
			head, _ = s.blocks.MinMut()
			s.remove(head, 0)
			removed++
		default:
			return removed
		}
	}
	return removed
}

package console

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"unicode/utf8"

	"github.com/raftlist/raftlist/internal/queuewatch"
)

// A content is an element or a reason, as the page shows it.
type content struct {
	Kind   string `json:"kind"` // json, text or binary
	Text   string `json:"text"`
	Binary []byte `json:"base64"`
	Size   int    `json:"size"` // of the whole in bytes, or -1 if only its start was kept
	Shown  int    `json:"shown"`
	Cut    bool   `json:"cut"`
}

func newContent(e queuewatch.Excerpt) content {
	c := content{Size: e.Size, Shown: len(e.Start), Cut: e.Size != len(e.Start)}
	text := e.Start
	if c.Cut {
		text = withoutPartialRune(text)
	}
	switch {
	case !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0:
		c.Kind, c.Binary = "binary", e.Start
	case isJSON(text, c.Cut):
		c.Kind, c.Text = "json", string(text)
	default:
		c.Kind, c.Text = "text", string(text)
	}
	return c
}

func withoutPartialRune(text []byte) []byte {
	for start := len(text) - 1; start >= max(len(text)-utf8.UTFMax, 0); start-- {
		if utf8.RuneStart(text[start]) {
			if !utf8.FullRune(text[start:]) {
				return text[:start]
			}
			break
		}
	}
	return text
}

// isJSON is true only of objects and arrays, since there is nothing to lay out in the rest.
func isJSON(text []byte, cut bool) bool {
	if start := bytes.TrimSpace(text); len(start) == 0 || start[0] != '{' && start[0] != '[' {
		return false
	}
	if json.Valid(text) {
		return true
	}
	return cut && errors.Is(json.NewDecoder(bytes.NewReader(text)).Decode(new(json.RawMessage)), io.ErrUnexpectedEOF)
}

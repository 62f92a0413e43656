package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/queuewatch"
)

const (
	maxActionBytes = 256 << 10
	// maxLoginBytes holds the longest password, even with every byte escaped.
	maxLoginBytes = 32 << 10
)

// A refusal is an error with an HTTP status. Any other stands for 503.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

func badRequest(format string, args ...any) error {
	return refusal{http.StatusBadRequest, fmt.Sprintf(format, args...)}
}

// endpoint sends an answer as JSON, and an error as a sentence of plain text.
func endpoint[Answer any](answer func(*http.Request) (Answer, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		value, err := answer(r)
		if err != nil {
			status := http.StatusServiceUnavailable
			if refused, ok := errors.AsType[refusal](err); ok {
				status = refused.status
			}
			http.Error(w, err.Error(), status)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(value) // It fails only if the browser has gone.
	})
}

func readBody[Body any](r *http.Request, limit int64) (body Body, err error) {
	decoder := json.NewDecoder(http.MaxBytesReader(nil, r.Body, limit))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&body)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return body, refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("The console takes at most %d KiB here.", limit>>10)}
	} else if err != nil {
		return body, badRequest("The request is malformed: %v.", err)
	}
	return body, nil
}

// numberParam takes a missing parameter for 0.
func numberParam(r *http.Request, name string, most int) (int, error) {
	text := r.URL.Query().Get(name)
	n, err := strconv.Atoi(text)
	if text != "" && (err != nil || n < 0 || n > most) {
		return 0, badRequest("The %s must be a number from 0 to %d.", name, most)
	}
	return n, nil
}

// A queueRef is how the page names a queue. Its key is escaped.
type queueRef struct {
	DB  int    `json:"db"`
	Key string `json:"key"`
}

func (ref queueRef) id() (queuewatch.ID, error) {
	key, err := queuewatch.Unescape(ref.Key)
	switch {
	case err != nil:
		err = badRequest("That is not a queue's name: %v.", err)
	case len(key) > queuewatch.MaxKeyBytes:
		err = badRequest("The console takes names of up to %d bytes.", queuewatch.MaxKeyBytes)
	case ref.DB < 0 || ref.DB >= fsm.Databases:
		err = badRequest("The db must be a number from 0 to %d.", fsm.Databases-1)
	}
	return queuewatch.ID{DB: ref.DB, Key: key}, err
}

package importer

import (
	"cmp"
	"fmt"

	"github.com/raftlist/raftlist/internal/admin"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	// largeAttempts is how often a key that changes is read before it is skipped.
	largeAttempts = 3

	// maxElement leaves room in a request for the commands around the element.
	maxElement = resp.MaxRequest - 1<<10
	maxString  = 512 << 20
)

// copyLarge copies a key piece by piece. Redis's WATCH tells whether the pieces
// belong together: lengths and ends cannot, in a list that is rotated or edited.
func (im *importer) copyLarge(k *sourceKey) error {
	o := keyChanged
	for attempt := 0; attempt < largeAttempts && o == keyChanged; attempt++ {
		exists, err := im.target.holds(im.db, k.name)
		if err != nil {
			return err
		}
		if exists {
			o = keyExists
			break
		}
		stage := &stage{name: im.target.newName(), db: im.db}
		o, err = im.copyThrough(stage, k)
		if o != keyCopied && !admin.IsOutage(err) { // In an outage, it is left to expire.
			err = cmp.Or(err, im.target.discard(stage))
		}
		if k.drop(); err != nil {
			return err
		}
	}
	im.report.add(im.db, k.name, o)
	return nil
}

func (im *importer) copyThrough(stage *stage, k *sourceKey) (outcome, error) {
	r := im.redis
	r.send("WATCH", k.name)
	r.send("TYPE", k.name)
	r.status()
	kind := r.status()
	o, err := keyOfType(kind), error(nil)
	switch k.list = kind == "list"; kind {
	case "list":
		o, err = im.stageList(stage, k)
	case "string":
		o, err = im.stageString(stage, k)
	case "none":
		o = keyGone
	}
	if err != nil {
		return "", err
	}

	r.send("MULTI")
	r.send("PTTL", k.name)
	r.send("EXEC")
	if !r.begin(1) {
		return keyChanged, r.err
	}
	if k.readTTL(r); k.ttlMs == noKey {
		return keyGone, r.err
	}
	if o != keyCopied || r.err != nil {
		return o, r.err
	}
	outcomes, err := im.target.store(im.db, stage.name, []*sourceKey{k})
	if err != nil {
		return "", err
	}
	return outcomes[0], nil
}

// measure returns -1 if the key has changed its type.
func (k *sourceKey) measure(r *redisConn, command string) int64 {
	r.send(command, k.name)
	if line := r.line(); !isWrongType(line) {
		return r.number(":", line)
	}
	return -1
}

func (im *importer) stageString(stage *stage, k *sourceKey) (outcome, error) {
	r := im.redis
	length := k.measure(r, "STRLEN")
	if length > maxString {
		return keyLongString, nil
	}
	// Even an empty string takes one piece, which creates it.
	for first := int64(0); first == 0 || first < length; first += pieceBytes {
		k.askRange(r, first, pieceBytes)
		line := r.line()
		if isWrongType(line) {
			return keyChanged, nil
		}
		piece, _ := r.bulk(line, pieceBytes)
		k.add(piece)
		if err := im.stagePiece(stage, k, length); err != nil {
			return "", err
		}
	}
	return keyCopied, nil
}

func (im *importer) stageList(stage *stage, k *sourceKey) (outcome, error) {
	r := im.redis
	length := k.measure(r, "LLEN")
	// Redis holds each reply in memory, so the count asked for starts low and
	// follows the size of the elements.
	for first, count := int64(0), int64(1); first < length; {
		k.askRange(r, first, count)
		line := r.line()
		if isWrongType(line) {
			return keyChanged, nil
		}
		sent, size, fit := r.number("*", line), int64(0), true
		for i := int64(0); i < sent && r.err == nil; i++ {
			element, whole := r.bulk(r.line(), maxElement)
			if fit = fit && whole; !fit {
				continue // The rest of the reply must still be read.
			}
			if k.size > 0 && k.size+len(element) > pieceBytes {
				if err := im.stagePiece(stage, k, length); err != nil {
					return "", err
				}
			}
			k.add(element)
			size += int64(len(element))
		}
		switch {
		case !fit:
			return keyLongElement, nil
		case sent == 0:
			return keyChanged, nil
		}
		first += sent
		count = max(1, min(4*count, smallList, sent*pieceBytes/(size+1)))
	}
	if k.size == 0 {
		return keyChanged, nil
	}
	if err := im.stagePiece(stage, k, length); err != nil {
		return "", err
	}
	return keyCopied, nil
}

func (im *importer) stagePiece(stage *stage, k *sourceKey, length int64) error {
	if im.redis.err != nil {
		return im.redis.err
	}
	defer k.drop()
	im.report.progress.Show(fmt.Sprintf("importing: %d%% of %s", 100*stage.length/max(length, 1), quoteKeyName(k.name)))
	return im.target.extend(stage, k)
}

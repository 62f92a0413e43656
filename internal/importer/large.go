package importer

import (
	"cmp"
	"fmt"

	"github.com/raftlist/raftlist/internal/admin"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	// maxItem leaves room in a request for the commands around the item.
	maxItem   = resp.MaxRequest - 1<<10
	maxString = 512 << 20
)

// readLarge hands a key on piece by piece.
func (w *walk) readLarge(k *sourceKey) (err error) {
	o := keyChanged
	for attempt := 0; attempt < attempts && o == keyChanged; attempt++ {
		if o, err = w.tryLarge(k); err != nil {
			return err
		}
	}
	k.dropPiece()
	w.report.add(k.db, k.name, o)
	return nil
}

func (w *walk) tryLarge(k *sourceKey) (o outcome, err error) {
	r := w.redis
	r.send("TYPE", k.name)
	if o, err = w.setKind(k, r.status()); r.err != nil || o != "" {
		return o, cmp.Or(r.err, err)
	}
	if o, err = w.to.begin(k); err != nil || o != "" {
		return o, err
	}

	k.askHead(r)
	switch sameKind := k.readHead(r); {
	case k.ttlMs == noKey:
		o = keyGone
	case !sameKind:
		o = keyChanged
	case k.kind == stringKind && k.length > maxString:
		o = keyLongString
	default:
		o, err = w.readPages(k)
	}
	if err == nil {
		askTail(r)
		if !readTail(r) {
			o = keyChanged
		}
		err = r.err
	}
	if err == nil && o == "" {
		return w.to.end(k)
	}
	if r.err != nil || !admin.IsOutage(err) { // In an outage of the cluster, what it has is left to expire.
		err = cmp.Or(err, w.to.abandon(k))
	}
	return o, err
}

// readPages returns "" once it has handed on the whole value.
func (w *walk) readPages(k *sourceKey) (outcome, error) {
	r := w.redis
	// Redis holds each reply in memory, so the count asked for starts low and
	// follows the size of the items. Even an empty value takes one page and one piece.
	for count, more := int64(1), true; more; more = !k.exhausted() {
		if k.size >= pieceBytes {
			if err := w.handOnPiece(k); err != nil {
				return "", err
			}
		}
		k.askPage(r, count)
		before, sent, size, fit := k.read, k.openPage(r), 0, true
		for i := int64(0); i < sent && r.err == nil; i++ {
			item := k.readItem(r, maxItem)
			if fit = fit && item != nil; !fit {
				continue // The rest of the reply must still be read.
			}
			if k.size > 0 && (k.kind == stringKind || k.size+sizeOf(item) > pieceBytes) {
				if err := w.handOnPiece(k); err != nil {
					return "", err
				}
			}
			k.add(item)
			size += sizeOf(item)
		}
		switch {
		case r.err != nil:
			return "", r.err
		case !fit:
			return keyLongElement, nil
		case sent < 0, k.read < k.length && (k.exhausted() || k.read == before && !k.kind.scanned):
			return keyChanged, nil
		}
		count = max(1, min(4*count, pageItems, sent*pieceBytes/int64(size+1)))
	}
	return "", w.handOnPiece(k)
}

func (w *walk) handOnPiece(k *sourceKey) error {
	defer k.dropPiece()
	w.report.progress.Show(fmt.Sprintf("%s: %d%% of %s", w.report.doing, min(100*k.offset/max(k.length, 1), 100), quoteKeyName(k.name)))
	return w.to.takePiece(k)
}

package importer

// readSmall sends the whole reading of each key at once. Redis runs what arrives
// together without a break, so even a busy key seldom changes in between. It
// returns the keys that must be read as large ones.
func (w *walk) readSmall(keys []*sourceKey) (rest []*sourceKey, err error) {
	for attempt := 0; attempt < attempts && len(keys) > 0; attempt++ {
		var large []*sourceKey
		if keys, large, err = w.trySmall(keys); err != nil {
			return nil, err
		}
		rest = append(rest, large...)
	}
	return append(rest, keys...), nil
}

func (w *walk) trySmall(keys []*sourceKey) (changed, large []*sourceKey, err error) {
	r := w.redis
	for _, k := range keys {
		k.askHead(r)
		k.askPage(r, pageItems)
		askTail(r)
	}
	var ready []*sourceKey
	size := 0
	for _, k := range keys {
		sameKind, whole := k.readHead(r), k.readOnlyPage(r)
		switch unchanged := readTail(r); {
		case r.err != nil:
			return nil, nil, r.err
		case k.ttlMs == noKey:
			w.report.add(k.db, k.name, keyGone)
		case !unchanged:
			k.dropPiece()
			changed = append(changed, k)
		case !sameKind || !whole:
			k.dropPiece()
			large = append(large, k)
		default:
			ready, size = append(ready, k), size+k.size+len(k.name)
		}
		if size >= pieceBytes {
			if err := w.handOnWhole(ready); err != nil {
				return nil, nil, err
			}
			ready, size = nil, 0
		}
	}
	return changed, large, w.handOnWhole(ready)
}

// readOnlyPage reports whether one page, which fits a piece, was the whole value.
func (k *sourceKey) readOnlyPage(r *redisConn) bool {
	fits := true
	for n := k.openPage(r); n > 0 && r.err == nil; n-- {
		item := k.readItem(r, pieceBytes-k.size)
		if fits = fits && item != nil; fits {
			k.add(item)
		}
	}
	return fits && k.exhausted() && k.read >= k.length
}

func (w *walk) handOnWhole(keys []*sourceKey) error {
	if len(keys) == 0 {
		return nil
	}
	outcomes, err := w.to.takeWhole(keys)
	for i, o := range outcomes {
		w.report.add(keys[i].db, keys[i].name, o)
		keys[i].dropPiece()
	}
	w.report.showProgress()
	return err
}

package exports

import (
	"io"
	"time"

	"github.com/raftlist/raftlist/fsm"
)

func _() {
	const _ fsm.ResultKind = fsm.Blocked
	const _ fsm.Flags = fsm.Blocking
	const _ fsm.ResultKind = fsm.Cancelled
	is[func(io.Reader) (fsm.Stats, error)](fsm.CheckBackup)
	is[func([]byte) error](fsm.CheckBatch)
	is[func() []*fsm.Command](fsm.Commands)
	const _ fsm.Flags = fsm.CountedKeys
	const _, _ = int64(0) + fsm.Databases, uint64(0) + fsm.Databases
	const _ fsm.ResultKind = fsm.Done
	const _ fsm.ResultKind = fsm.Due
	const _ fsm.Flags = fsm.Grows
	is[func([]byte) *fsm.Command](fsm.Lookup)
	const _ int64 = fsm.Never
	is[func() *fsm.Machine](fsm.New)
	const _ fsm.Flags = fsm.Read
	const _, _ = int64(0) + fsm.Version, uint64(0) + fsm.Version
	const _ fsm.ResultKind = fsm.Woken
	const _ fsm.Flags = fsm.Write
}

func _(v *fsm.Batch) {
	is[func(*fsm.Batch, uint64, *fsm.Run)]((*fsm.Batch).Add)
	is[func(*fsm.Batch) []byte]((*fsm.Batch).Bytes)
	is[func(*fsm.Batch, uint64)]((*fsm.Batch).Cancel)
	is[func(*fsm.Batch, int, int)]((*fsm.Batch).Grow)
}

func _(v *fsm.Command) {
	is[*string](&v.Name)
	is[*int](&v.Arity)
	is[*fsm.Flags](&v.Flags)
	is[*int](&v.FirstKey)
	is[*int](&v.LastKey)
	is[*int](&v.KeyStep)
	is[func(*fsm.Command, int) bool]((*fsm.Command).Accepts)
}

func _(v *fsm.Flags) {
	is[*uint8]((*uint8)(v))
}

func _(v *fsm.Jobs) {
	is[*int64](&v.Ready)
	is[*int64](&v.Reserved)
	is[*int64](&v.Delayed)
	isComparable(*v)
	is[func(fsm.Jobs) int64](fsm.Jobs.Total)
}

func _(v *fsm.ListLength) {
	is[*int](&v.DB)
	is[*[]byte](&v.Key)
	is[*fsm.Jobs](&v.Jobs)
}

func _(v *fsm.Machine) {
	is[func(*fsm.Machine, uint64, uint64, []byte) (fsm.Outcome, error)]((*fsm.Machine).Apply)
	is[func(*fsm.Machine) uint64]((*fsm.Machine).Index)
	is[func(*fsm.Machine) int64]((*fsm.Machine).NextDue)
	is[func(*fsm.Machine, int64, []byte) ([]fsm.Result, error)]((*fsm.Machine).Read)
	is[func(*fsm.Machine, io.Reader) error]((*fsm.Machine).Restore)
	is[func(*fsm.Machine) fsm.Stats]((*fsm.Machine).Stats)
	is[func(*fsm.Machine) uint64]((*fsm.Machine).Term)
	is[func(*fsm.Machine) *fsm.View]((*fsm.Machine).View)
}

func _(v *fsm.Outcome) {
	is[*[]fsm.Result](&v.Results)
	is[*uint64](&v.Origin)
	is[*bool](&v.Rejected)
}

func _(v *fsm.Result) {
	is[*uint64](&v.Session)
	is[*uint64](&v.Client)
	is[*fsm.ResultKind](&v.Kind)
	is[*[][]byte](&v.Replies)
}

func _(v *fsm.ResultKind) {
	is[*uint8]((*uint8)(v))
}

func _(v *fsm.Run) {
	is[func(*fsm.Run, int, bool, *fsm.Command, [][]byte)]((*fsm.Run).Add)
	is[func(*fsm.Run, bool, *fsm.Transaction)]((*fsm.Run).AddTransaction)
	is[func(*fsm.Run, int, [][]byte)]((*fsm.Run).AddWatch)
	is[func(*fsm.Run) fsm.Run]((*fsm.Run).Clone)
	is[func(*fsm.Run) int]((*fsm.Run).Len)
	is[func(*fsm.Run) bool]((*fsm.Run).ReadOnly)
	is[func(*fsm.Run)]((*fsm.Run).Reset)
	is[func(*fsm.Run) int]((*fsm.Run).Size)
	is[func(*fsm.Run, int, int) fsm.Run]((*fsm.Run).Slice)
	is[func(*fsm.Run, []byte) (fsm.Run, bool)]((*fsm.Run).Undo)
	is[func(*fsm.Run, int) (time.Duration, []byte)]((*fsm.Run).Wait)
}

func _(v *fsm.Stamp) {
	is[*int64](&v.NowMs)
	is[*int64](&v.MaxMemory)
	isComparable(*v)
	is[func(fsm.Stamp, uint64, uint64, []byte) [][]byte](fsm.Stamp.Batch)
	is[func(fsm.Stamp, uint64) []byte](fsm.Stamp.Close)
	is[func(fsm.Stamp, uint64) []byte](fsm.Stamp.Open)
	is[func(fsm.Stamp) []byte](fsm.Stamp.Tick)
}

func _(v *fsm.Stats) {
	is[*[16]int](&v.Keys)
	is[*[16]int](&v.Expires)
	is[*fsm.Jobs](&v.Jobs)
	is[*int](&v.Waiters)
	is[*int64](&v.Bytes)
	isComparable(*v)
}

func _(v *fsm.Transaction) {
	is[func(*fsm.Transaction, int, bool, *fsm.Command, [][]byte)]((*fsm.Transaction).Add)
	is[func(*fsm.Transaction) int]((*fsm.Transaction).Size)
	is[func(*fsm.Transaction, int, [][]byte, []byte)]((*fsm.Transaction).Watch)
}

func _(v *fsm.View) {
	is[func(*fsm.View) string]((*fsm.View).Digest)
	is[func(*fsm.View) uint64]((*fsm.View).Index)
	is[func(*fsm.View, int) []fsm.ListLength]((*fsm.View).LongestLists)
	is[func(*fsm.View, io.Writer) (int64, error)]((*fsm.View).WriteBackup)
	is[func(*fsm.View, io.Writer) (int64, error)]((*fsm.View).WriteTo)
}

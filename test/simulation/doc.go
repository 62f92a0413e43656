// Package simulation runs real nodes in one process under testing/synctest, on
// a network in memory and with disks that it can slow down. Timeouts then cost
// no time, so it tries far more states than real processes can.
//
// A round is one cluster and one seed. It has several episodes. Each lands a
// few faults in the middle of one another while clients work, then leaves a
// minority broken and demands that the rest serve and agree.
//
// The seed fixes the faults and the commands, but not the order in which Go
// runs goroutines or Raft's random timers, so a failure may take several runs
// of its seed to return.
package simulation

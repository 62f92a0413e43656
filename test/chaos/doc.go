// Package chaos injects random faults into a cluster of real processes while
// clients use every node, and then checks what those clients were told.
//
// A round starts a fresh cluster and draws from the table of faults, repairing
// each, while the table of workloads runs. Then it breaks a minority for good,
// and the rest must go on. The seed fixes the faults and the commands, but not
// how the machine schedules them.
//
//	CHAOS_SEED      the seed of the first rounds; random by default
//	CHAOS_CLUSTER   three, five or mixed; by default each in turn
//	CHAOS_DURATION  start further rounds until this much time has passed
//
// A round that fails names a directory with its history and the nodes' logs.
//
// A new workload is a file like queue_test.go, and a row in workloads.
package chaos

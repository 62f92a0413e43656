// Package chaos injects random faults into a cluster of real processes while
// clients use every node, and then checks what those clients were told.
//
// A round starts a fresh cluster and goes once through the table of faults, in
// an order that its seed decides, while the table of workloads runs. The seed
// fixes the faults and the commands, but not how the machine schedules them.
//
//	CHAOS_SEED      the seed of the first round; random by default
//	CHAOS_DURATION  start further rounds until this much time has passed
//
// A round that fails names a directory with its history and the nodes' logs.
package chaos

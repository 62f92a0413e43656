// Package status defines the JSON that RAFT STATUS returns and `raftlist status`
// reads. Operators' scripts read it too: a field may be added, but never renamed,
// dropped or given another meaning.
package status

import "strconv"

// How many of the longest lists a report names, unless asked, and at most.
const (
	DefaultLists = 5
	MaxLists     = 1000
)

// A Report is the cluster as one node sees it.
type Report struct {
	Node string `json:"node"`
	// Leader is nil unless the node knows of one that has just answered it.
	Leader *string `json:"leader"`
	Term   uint64  `json:"term"`
	// ActiveVersion is the one by whose rules the cluster runs. A node of version 1 gives none.
	ActiveVersion int `json:"active_version"`
	// CanLose is how many more voters may fail before the majority is gone.
	CanLose int      `json:"can_lose"`
	Members []Member `json:"members"`
	Totals  Totals   `json:"totals"`
	// LongestLists is nil if none were asked for, or the node is not up to date.
	LongestLists []List `json:"longest_lists"`

	// CommitWaitMs is how long writes have lately waited at the leader to be
	// committed. Stalled means that this has reached the election timeout.
	CommitWaitMs int64 `json:"commit_wait_ms"`
	Stalled      bool  `json:"stalled"`
	// FailedLinks are those between members that are known to be running.
	FailedLinks []Link `json:"failed_links"`

	// [Report.Judge] sets these. Each problem is a sentence or two for an operator.
	Verdict  Verdict  `json:"verdict"`
	Problems []string `json:"problems"`
}

// A Role is a member's part in the cluster.
type Role string

// A joining member has no vote until it has caught up.
const (
	Leader   Role = "leader"
	Follower Role = "follower"
	Joining  Role = "joining"
)

// A Member is one node. What the reporting node does not know of it is nil.
type Member struct {
	ID           string  `json:"id"`
	Role         Role    `json:"role"`
	ClientAddr   *string `json:"client_addr"`
	PeerAddr     string  `json:"peer_addr"`
	Reachable    bool    `json:"reachable"`
	AppliedIndex *uint64 `json:"applied_index"`
	LagEntries   *uint64 `json:"lag_entries"`
	// Build is empty for release 1, which does not say. MaxVersion is the newest that it knows.
	Build      *string `json:"build"`
	MaxVersion *int    `json:"max_version"`
	// HoldsVersion says why the member keeps the active version from rising, if it does.
	HoldsVersion *string `json:"holds_version"`

	Stuck    bool   `json:"stuck"`
	SlowDisk bool   `json:"slow_disk"`
	Health   Health `json:"health"` // set by [Report.Judge]
}

// Jobs counts the elements of lists by their state.
type Jobs struct {
	Ready    int64 `json:"ready"`
	Reserved int64 `json:"reserved"`
	Delayed  int64 `json:"delayed"`
}

// Totals cover every database, as far as the reporting node has applied the log.
type Totals struct {
	Keys int `json:"keys"`
	Jobs
	BlockedClients int   `json:"blocked_clients"`
	DataBytes      int64 `json:"data_bytes"`
}

// A List is one of the longest. JSON strings cannot hold arbitrary bytes, so
// its name comes twice: to be read, and exactly.
type List struct {
	DB       int    `json:"db"`
	Key      string `json:"key"`
	ExactKey []byte `json:"key_base64"`
	Jobs
}

// shownKeyBytes keeps one long name from filling the screen.
const shownKeyBytes = 100

// ShowKey returns a name that is safe on a terminal. Ordinary text stays as it is.
func ShowKey(key []byte) string {
	if len(key) > shownKeyBytes {
		return ShowKey(key[:shownKeyBytes]) + "..."
	}
	quoted := strconv.Quote(string(key))
	return quoted[1 : len(quoted)-1]
}

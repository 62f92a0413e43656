package importer

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/internal/terminal"
)

// maxDatabases ends the search on a proxy that accepts any number.
const maxDatabases = 1 << 14

var keyspaceLine = regexp.MustCompile(`(?m)^db(\d{1,9}):keys=(\d{1,18})`)

// findDatabases decides which databases to read. Database 0 is among them even
// if it looks empty, since a proxy's INFO may say nothing of what is behind it.
func (s *server) findDatabases(r *redisConn) {
	sizes := map[int]int{0: 0}
	for _, match := range keyspaceLine.FindAllStringSubmatch(s.info, -1) {
		number, _ := strconv.Atoi(match[1]) // The pattern admits only numbers.
		sizes[number], _ = strconv.Atoi(match[2])
	}
	switch {
	case s.only != nil && !r.exists(*s.only):
		r.fail(fmt.Errorf("it has no database %d%s", *s.only, describeDatabases(sizes)))
	case s.only != nil && s.info == "":
		sizes[*s.only] = r.size()
	case s.only == nil && !strings.Contains(s.info, "# Keyspace"):
		for db := 0; db < maxDatabases && r.exists(db); db++ {
			if size := r.size(); size > 0 {
				sizes[db] = size
			}
		}
	}

	if s.databases = slices.Sorted(maps.Keys(sizes)); s.only != nil {
		s.databases = []int{*s.only}
	}
	for _, db := range s.databases {
		s.keys += sizes[db]
	}
	if elsewhere := describeDatabases(sizes); s.only != nil && s.keys == 0 && elsewhere != "" {
		s.note("has no keys in database %d%s.", *s.only, elsewhere)
	}
}

func describeDatabases(sizes map[int]int) string {
	var used []string
	for _, db := range slices.Sorted(maps.Keys(sizes)) {
		if sizes[db] > 0 {
			used = append(used, fmt.Sprintf("%s in database %d", terminal.Keys(sizes[db]), db))
		}
	}
	if used == nil {
		return ""
	}
	return ", but " + strings.Join(used, ", ")
}

// use selects a database. Servers that have only the first may lack SELECT.
func (r *redisConn) use(db int) {
	if db != r.db {
		r.send("SELECT", strconv.Itoa(db))
		r.status()
		r.db = db
	}
}

// exists selects a database if the server has it.
func (r *redisConn) exists(db int) bool {
	if db != r.db {
		r.send("SELECT", strconv.Itoa(db))
		if r.refused("ERR") {
			return false
		}
		r.status()
		r.db = db
	}
	return r.err == nil
}

func (r *redisConn) size() int {
	r.send("DBSIZE")
	return int(r.integer())
}

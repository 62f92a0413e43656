package scripts_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/command/scripts"
)

// In these, K is a key, V a value and N a small number.
var writes = strings.Split(`rpush K V V V, lpush K V, lpop K, rpop K 2, lmove K K left right, rpoplpush K K, lset K 0 V, linsert K before v1 V,
	lrem K 0 V, ltrim K 1 -1, set K V, append K V, setbit K N 1, incr K, getdel K, mset K V K V, del K K, rename K K, copy K K replace,
	move K 1, swapdb 0 1, flushdb, pdel k1*, pexpire K N, persist K, get K, hset K V V, hdel K V, sadd K V V, smove K K V, sunionstore K K K,
	zadd K N V, zpopmin K, zremrangebyrank K 0 0, q.push K V delay N, q.reserve 1 K lease N, q.reserve 1 K lease N maxtries 1 deadletter K,
	xadd K * V V, xtrim K maxlen 1, sort K alpha store K, q.push K V name v1 delay N, q.cancel K name v1, rpush K V, rpush K V, lpop K`, ",")

func randomWrite(dice *rand.Rand) []string {
	words := strings.Fields(writes[dice.IntN(len(writes))])
	for i, word := range words {
		switch word {
		case "K":
			words[i] = fmt.Sprint("k", dice.IntN(4))
		case "V":
			words[i] = strings.Repeat(fmt.Sprint("v", dice.IntN(3)), 1+2000*(dice.IntN(4)/3))
		case "N":
			words[i] = fmt.Sprint(1 + dice.IntN(9))
		}
	}
	return words
}

// state is all that a snapshot has of the keyspace, and its totals.
func (s *store) state(t *testing.T) []byte {
	s.Keyspace.FlushScripts()
	var data bytes.Buffer
	if _, err := codec.WriteFile(&data, "", 2, s.Keyspace.View().Encode); err != nil {
		t.Fatal(err)
	}
	return fmt.Append(data.Bytes(), s.Keyspace.Size(), s.Keyspace.Jobs(), s.Keyspace.NextDue(), s.Keyspace.Changes())
}

// One store runs commands in scripts, of which some are stopped. The other runs
// only those of the scripts that finish, and runs them directly.
func TestAScriptDoesWhatItsCommandsDoOrNothing(t *testing.T) {
	const script = `
		for i = 2, #ARGV do
			local words = {}
			for word in ARGV[i]:gmatch('[^ ]+') do words[#words+1] = word end
			redis.pcall(unpack(words))
		end
		if ARGV[1] == 'true' then string.rep('x', 2^40) end`
	for seed := range uint64(40) {
		dice, scripted, direct := rand.New(rand.NewPCG(seed, 0)), newStore(), newStore()
		for round := range 60 {
			stop, want := dice.IntN(2) == 0, "(nil)"
			request := []string{"EVAL", script, "0", fmt.Sprint(stop)}
			if !stop { // Pricing a command may expire a key that the command itself would not reach.
				scripted.raw("EXISTS", "k0", "k1", "k2", "k3")
				direct.raw("EXISTS", "k0", "k1", "k2", "k3")
			}
			for range 1 + dice.IntN(8) {
				words := randomWrite(dice)
				if request = append(request, strings.Join(words, " ")); !stop {
					direct.raw(words...)
				}
			}
			if stop {
				want = "(error) " + string(scripts.ErrBytes)
			}
			scripted.expect(t, want, request...)
			// Seldom, since a view makes every value take the way of a clone.
			if round%12 == 11 && !bytes.Equal(scripted.state(t), direct.state(t)) {
				t.Fatalf("seed %d: the states differ by round %d", seed, round)
			}
			scripted.NowMs++
			direct.NowMs++
		}
	}
}

func TestAStoppedScriptPutsBackKeysThatWereIdle(t *testing.T) {
	const fill = "for i = 1, 6000 do redis.call('hset', i, 'f', i) end"
	scripted, untouched := newStore(), newStore()
	scripted.expect(t, "(nil)", "EVAL", fill, "0")
	untouched.expect(t, "(nil)", "EVAL", fill, "0")
	scripted.expect(t, "(error) "+string(scripts.ErrBytes), "EVAL",
		"for i = 1, 6000, 3 do redis.call('hset', i, 'f', 'x') redis.call('rename', i + 1, i + 2) end string.rep('x', 2^40)", "0")
	if !bytes.Equal(scripted.state(t), untouched.state(t)) {
		t.Error("the states differ")
	}
}

package bench

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// These send the commands that Laravel's scripts do.
const (
	pushJob = `
		redis.call('rpush', KEYS[1], ARGV[1])
		return redis.call('rpush', KEYS[2], 1)`
	moveDueJobs = `
		local due = redis.call('zrangebyscore', KEYS[1], '-inf', ARGV[1])
		for _, job in ipairs(due) do
			redis.call('zrem', KEYS[1], job)
			redis.call('rpush', KEYS[2], job)
			redis.call('rpush', KEYS[3], 1)
		end
		return due`
	reserveJob = `
		local job = redis.call('lpop', KEYS[1])
		local fields = cjson.decode(job)
		fields.attempts = fields.attempts + 1
		local reserved = cjson.encode(fields)
		redis.call('zadd', KEYS[2], ARGV[1], reserved)
		redis.call('lpop', KEYS[3])
		return {job, reserved}`
)

// Each of these takes long enough for the commit not to count.
const (
	computation = `
		local function gcd(a, b) if b == 0 then return a end return gcd(b, a % b) end
		local composite, sum = {}, 0
		for i = 1, 50000 do composite[i] = false end
		for i = 2, 50000 do
			if not composite[i] then for j = 2 * i, 50000, i do composite[j] = true end end
			sum = sum + gcd(i, 360) + math.floor(i / 7)
		end
		return sum`
	transcoding = `
		local size = 0
		for i = 1, 2000 do size = size + #cjson.encode(cjson.decode(ARGV[1])) end
		return size`
)

// jobPayload has the size and the shape of a job of Laravel's.
func jobPayload(id string) string {
	return `{"uuid":"` + id + `","displayName":"App\\Jobs\\SendInvoice","job":"Queue\\Handler@call","maxTries":3,"backoff":null,` +
		`"timeout":null,"failOnTimeout":false,"data":{"name":"App\\Jobs\\SendInvoice","command":"` +
		strings.Repeat(`s:8:\"customer\";i:4711;`, 14) + `"},"id":"` + id + `","attempts":0}`
}

// laravelCycle counts a push, a reservation and a deletion as one operation. As in
// Laravel, each script travels whole, and two look for due jobs before a reservation.
func laravelCycle(t *trial) {
	const notify, delayed, reserved, now, leaseEnd = "q:notify", "q:delayed", "q:reserved", "1800000000", "1800000090"
	steps := []struct {
		request []byte
		kind    string
	}{
		{t.confirmed(encode(nil, "EVAL", moveDueJobs, "3", delayed, list, notify, now)), "*"},
		{t.confirmed(encode(nil, "EVAL", moveDueJobs, "3", reserved, list, notify, now)), "*"},
	}
	reserve := t.confirmed(encode(nil, "EVAL", reserveJob, "3", list, reserved, notify, leaseEnd))
	clients := several(50, func() client {
		push := t.writer(1, len(jobPayload("")), ":", func(round []byte) []byte {
			return encode(round, "EVAL", pushJob, "2", list, notify, jobPayload(fmt.Sprintf("%x", noise(16))))
		})
		c := t.dial(t.addr)
		var remove []byte
		return func() (int, error) {
			_, err := push()
			for _, step := range steps {
				if err == nil {
					err = t.exchange(c, step.request, step.kind)
				}
			}
			if err == nil {
				err = c.send(reserve)
			}
			if err == nil {
				remove, err = c.readReserved(append(remove[:0], "*3\r\n$4\r\nZREM\r\n$10\r\n"+reserved+"\r\n"...))
			}
			if err == nil {
				err = t.confirm(c, "", 0)
			}
			if err == nil {
				err = t.exchange(c, t.confirmed(remove), ":")
			}
			return 1, err
		}
	})
	t.warmUp(clients)
	t.timed(clients)
	t.check(tc.Int(0), "DBSIZE")
}

func (t *trial) exchange(c *conn, request []byte, kind string) error {
	if err := c.send(request); err != nil {
		return err
	}
	return t.confirm(c, kind, 1)
}

// readReserved reads the reply of reserveJob, and appends its second string as it came.
func (c *conn) readReserved(dst []byte) ([]byte, error) {
	if err := c.expectHeader('*', 2); err != nil {
		return dst, err
	}
	skipping := c.expect("$", 1)
	_, size, err := c.header()
	if err = cmp.Or(skipping, err); err != nil {
		return dst, err
	}
	dst = append(appendHeader(dst, '$', size), make([]byte, size+2)...)
	_, err = io.ReadFull(c.in, dst[len(dst)-size-2:])
	return dst, err
}

// computing repeats a read-only script on one connection, so that one node runs it.
func computing(script string, args ...string) func(*trial) {
	return func(t *trial) {
		sha := tc.Payload(t.do("SCRIPT", "LOAD", script))
		c, request := t.dial(t.addr), encode(nil, append([]string{"EVALSHA_RO", sha, "0"}, args...)...)
		clients := []client{func() (int, error) {
			if err := c.send(request); err != nil {
				return 0, err
			}
			return 1, c.expect(":", 1)
		}}
		t.warmUp(clients)
		t.timed(clients)
	}
}

// repeating has 50 connections send one write.
func repeating(kind string, args ...string) func(*trial) {
	return func(t *trial) {
		clients := several(50, func() client {
			return t.writer(1, small, kind, func(round []byte) []byte { return encode(round, args...) })
		})
		t.warmUp(clients)
		t.timed(clients)
	}
}

// Package frameworks runs stock job frameworks against real clusters: each one's
// own worker, and a small application from testdata. Both connect with the
// settings in docs/frameworks.md.
package frameworks

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
	"github.com/raftlist/raftlist/internal/testmanual"
)

func TestMain(m *testing.M) { tc.Main(m) }

var (
	onRedis = flag.Bool("redis", false, "also run the frameworks on a redis-server")
	kills   = flag.Int("kills", 0, "count each framework's losses over this `number` of kills of its own node")
)

const (
	password = "correct-horse"
	// Debian's packages belong to this interpreter, whichever is on the PATH.
	python = "/usr/bin/python3"
)

// A framework's commands run in a copy of the folder of its name in testdata.
type framework struct {
	name string
	// probe succeeds if the framework is installed.
	probe []string
	// prepare, if set, completes the copy.
	prepare func(t *testing.T, dir string)

	// settingsFile receives one of the page's code blocks, each named by
	// something that only it contains. Without Sentinel, HAProxy finds the leader.
	settingsFile, oneAddress, sentinel string

	application, worker []string
	// sentinelFlags are added to worker.
	sentinelFlags []string
	// listsWorkers is true if the store knows which workers are running.
	listsWorkers bool
	// workersDelay is true if a delayed job waits in the queue, and then in a worker.
	workersDelay bool
	// workerNeverTimesOut is true if only HAProxy can free a worker from a leader that hangs.
	workerNeverTimesOut bool
}

var frameworks = []framework{
	{
		name: "rq", probe: []string{python, "-c", "import rq"},
		settingsFile: "settings.py", oneAddress: `REDIS_URL = f"redis:`, sentinel: "class Connection(",
		application:   []string{python, "app.py"},
		worker:        []string{python, "/usr/bin/rq", "worker", "--with-scheduler", "--config", "settings"},
		sentinelFlags: []string{"--connection-class", "settings.Connection", "--worker-ttl", "17"},
		listsWorkers:  true,
	},
	{
		name: "laravel", probe: []string{"php", "-r", `require "Illuminate/autoload.php"; new Redis; new PDO("sqlite::memory:");`},
		settingsFile: "settings.php", oneAddress: "'phpredis'",
		application: []string{"php", "app.php"},
		worker:      []string{"php", "artisan", "queue:work", "--sleep=0"},
	},
	{
		name: "sidekiq", probe: []string{"sidekiq", "--version"},
		settingsFile: "settings.rb", oneAddress: `url: "redis://127.0.0.1`, sentinel: "sentinels:",
		application:  []string{"ruby", "app.rb"},
		worker:       []string{"sidekiq", "--require", "./jobs.rb", "--concurrency", "4"},
		listsWorkers: true,
	},
	{
		name: "celery", probe: []string{python, "-c", "import celery, redis"},
		settingsFile: "celeryconfig.py", oneAddress: `result_backend = f"redis:`, sentinel: "sentinel://",
		application:  []string{python, "app.py"},
		worker:       []string{python, "-m", "celery", "--app", "jobs", "worker", "--concurrency", "2"},
		listsWorkers: true, workersDelay: true, workerNeverTimesOut: true,
	},
	{
		name: "asynq", prepare: linkAsynq,
		sentinel:     "asynq.NewServerFromRedisClient(",
		application:  []string{"./app"},
		worker:       []string{"./app", "worker"},
		listsWorkers: true,
	},
}

// forEachFramework runs a parallel subtest for each framework, with an application that is not yet connected.
func forEachFramework(t *testing.T, test func(*testing.T, *application)) {
	t.Parallel()
	for _, f := range frameworks {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			test(t, install(t, f))
		})
	}
}

func install(t *testing.T, f framework) *application {
	t.Helper()
	if f.probe != nil {
		if out, err := exec.Command(f.probe[0], f.probe[1:]...).CombinedOutput(); err != nil {
			tc.SkipOutsideCI(t, "%s is not installed: %v\n%s", f.name, err, out)
		}
	}
	a := &application{framework: f, t: t, dir: t.TempDir(), due: map[string]int64{}}
	tc.Must(t, os.CopyFS(a.dir, os.DirFS(filepath.Join("testdata", f.name))))
	a.writeFile("runs", "")
	if f.prepare != nil {
		f.prepare(t, a.dir)
	}
	return a
}

// asynq is a module of its own, which keeps it out of raftlist's go.mod. The
// binary stays in bin, where go build leaves it alone while it is up to date.
var buildAsynq = sync.OnceValues(func() (string, error) {
	path, err := filepath.Abs("../../bin/test/asynq")
	if err != nil {
		return "", err
	}
	out, err := exec.Command("go", "build", "-C", "testdata/asynq", "-buildvcs=false", "-o", path, ".").CombinedOutput()
	if err != nil {
		return string(out), err
	}
	return path, nil
})

func linkAsynq(t *testing.T, dir string) {
	t.Helper()
	if out, err := exec.Command("go", "-C", "testdata/asynq", "mod", "download").CombinedOutput(); err != nil {
		tc.SkipOutsideCI(t, "asynq cannot be downloaded: %v\n%s", err, out)
	}
	built, err := buildAsynq()
	if err != nil {
		t.Fatalf("building the application: %v\n%s", err, built)
	}
	tc.Must(t, os.Symlink(built, filepath.Join(dir, "app")))
}

func startCluster(t *testing.T) *tc.Cluster {
	t.Helper()
	c := tc.New(t, 3)
	c.RequirePassword(password)
	c.StartAll()
	c.AwaitSessions()
	return c
}

func TestThePageHasOnlySettingsThatAreTested(t *testing.T) {
	const settings = "testdata/asynq/settings.go"
	testmanual.Frameworks.ExpectCopy(t, "asynq.RedisClientOpt", settings)
	testmanual.Frameworks.ExpectCopy(t, "asynq.NewServerFromRedisClient(", "testdata/asynq/main.go")
	testmanual.Clients.ExpectCopy(t, "redis.NewFailoverClient(", settings)
	tested := 1 // The first of asynq's.
	for _, f := range frameworks {
		for _, mark := range []string{f.oneAddress, f.sentinel} {
			if mark != "" {
				tested++
			}
		}
	}
	if blocks := testmanual.Frameworks.Blocks(t); len(blocks) != tested {
		t.Errorf("the page has %d code blocks, and the tests run %d", len(blocks), tested)
	}
}

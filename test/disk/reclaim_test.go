package disk

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/store"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// sizeOf adds up the lengths of a node's files, which is no less than their space.
func sizeOf(node *tc.Node) (total int64, err error) {
	err = filepath.WalkDir(node.Dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			total += info.Size()
		}
		return err
	})
	return total, err
}

func awaitSizeAtMost(t *testing.T, node *tc.Node, limit int64) {
	t.Helper()
	tc.Eventually(t, func() error {
		size, err := sizeOf(node)
		if err == nil && size > limit {
			err = fmt.Errorf("%s still takes %d MiB", node.ID, size>>20)
		}
		return err
	})
}

// burst pushes so many megabytes, and then takes them all away.
func burst(node *tc.Node, megabytes int) {
	client, element := node.Dial(), strings.Repeat("x", 1_000_000)
	defer client.Close()
	for n := 1; n <= megabytes; n++ {
		client.Send("RPUSH", "burst", element)
		client.Expect(tc.Int(n))
	}
	client.ExpectReply("LTRIM burst 1 0", tc.OK)
}

func TestTheDiskIsGivenBackAfterABurst(t *testing.T) {
	t.Parallel()
	c, p := tc.Start(t, 3), &producer{t: t}
	p.push(c.Leader(), 3)
	burst(c.Leader(), 200)
	for _, node := range c.Nodes {
		awaitSizeAtMost(t, node, 80<<20)
	}
	p.push(c.Leader(), 3)
	c.KillAll()
	c.StartAll()
	p.expectAll(c)
}

func TestADirectoryOfTheReleaseShrinksBesideWritesAndStaysReadableToIt(t *testing.T) {
	t.Parallel()
	c, p := tc.New(t, 2), &producer{t: t}
	// The second node keeps the cluster at the release's version.
	for _, node := range c.Nodes {
		node.UseRelease()
	}
	c.StartAll()
	node := c.Nodes[0]
	burst(node, 60)
	node.Stop()

	node.UseCurrent()
	node.Start()
	tc.Eventually(t, func() error {
		p.push(node, 1)
		if !strings.Contains(node.Output(), "disk space back") {
			return fmt.Errorf("%s has not shrunk its log", node.ID)
		}
		return nil
	})
	awaitSizeAtMost(t, node, 48<<20)
	p.push(node, 3)
	node.Stop()

	node.UseRelease()
	node.Start()
	p.expectAll(c)
}

func TestTheReleaseRefusesADirectoryOfVersion2AndChangesNothing(t *testing.T) {
	t.Parallel()
	c, node, p := withSoundData(t)
	s, err := store.Open(store.Options{Dir: node.Dir, ID: node.ID, Fatal: func(err error) { t.Error(err) }})
	tc.Must(t, err)
	tc.Must(t, s.RaiseVersion(2))
	tc.Must(t, s.Close())
	files := func() map[string]string {
		contents := map[string]string{}
		for _, path := range everyPath(t, node) {
			data, _ := os.ReadFile(path) // A directory counts by its name.
			contents[path] = string(data)
		}
		return contents
	}
	before := files()

	node.UseRelease()
	node.Launch()
	expectFailure(t, node, "it has format version 2", "run the release that wrote it")
	if !maps.Equal(files(), before) {
		t.Fatal("the release changed the directory")
	}
	node.UseCurrent()
	node.Start()
	p.expectAll(c)
}

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

const nobody = 65534

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func content(path string) string {
	text, _ := os.ReadFile(path)
	return string(text)
}

// refusal returns an error unless both Check and Write refuse a file that holds "old", for that reason, and leave it so.
func refusal(path, reason string) error {
	for _, err := range []error{Check(path), Write(path, text("new", nil))} {
		if err == nil || !strings.Contains(err.Error(), reason) || content(path) != "old" {
			return fmt.Errorf("got %v and the content %q, want a refusal that says %q", err, content(path), reason)
		}
	}
	return nil
}

// openFolder returns a folder that every user can reach, in a test that needs root to act as two users.
func openFolder(t *testing.T, mode os.FileMode) string {
	if os.Geteuid() != 0 {
		t.Skip("needs root")
	}
	folder := t.TempDir()
	must(t, os.Chmod(filepath.Dir(folder), 0o755), os.Chmod(folder, mode))
	return folder
}

func asNobody(t *testing.T, act func()) {
	if err := syscall.Seteuid(nobody); err != nil {
		t.Skip("cannot become another user: ", err)
	}
	defer func() { must(t, syscall.Seteuid(0)) }()
	act()
}

func TestADescriptorIsWrittenWhereItStands(t *testing.T) {
	for _, mode := range []int{os.O_APPEND, 0} {
		folder := t.TempDir()
		path, link := filepath.Join(folder, "log"), filepath.Join(folder, "out")
		log, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o600)
		must(t, err)
		must(t, os.Symlink("/proc/self/fd", filepath.Join(folder, "fd")), os.Symlink(fmt.Sprint("fd/", log.Fd()), link))
		must(t, text("before ", nil)(log), Check(link), Write(link, text("x", nil)), text(" after", nil)(log), log.Close())
		if got := content(path); got != "before x after" {
			t.Errorf("the log holds %q", got)
		}
		if err := Check(link); err == nil || !IsStream(link) {
			t.Errorf("a closed descriptor gave %v", err)
		}
	}
}

func TestADescriptorForReadingIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "input")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	input, err := os.Open(path)
	must(t, err)
	must(t, refusal(fmt.Sprint("/proc/self/fd/", input.Fd()), "descriptor"), input.Close())
}

func TestANamedPipeIsWrittenToAndStays(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600), Check(path)) // with no reader yet, an open would hang
	received := make(chan string)
	go func() { received <- content(path) }()
	must(t, Write(path, text("x", nil)))
	if got := <-received; got != "x" || !IsStream(path) {
		t.Errorf("the reader got %q, and the pipe is still there: %t", got, IsStream(path))
	}
}

func TestAReadOnlyFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x")
	must(t, os.WriteFile(path, []byte("old"), 0o444), refusal(path, "read-only"))
}

func TestOtherUsersFiles(t *testing.T) {
	folder := openFolder(t, 0o777)
	sticky := filepath.Join(folder, "sticky")
	must(t, os.Mkdir(sticky, 0o700), os.Chmod(sticky, 0o777|os.ModeSticky))
	protected, shared, guarded := filepath.Join(folder, "protected"), filepath.Join(folder, "shared"), filepath.Join(sticky, "x")
	for path, mode := range map[string]os.FileMode{protected: 0o644, shared: 0o666, guarded: 0o666} {
		must(t, os.WriteFile(path, []byte("old"), 0o600), os.Chmod(path, mode))
	}
	asNobody(t, func() {
		own := filepath.Join(sticky, "own")
		must(t, refusal(protected, "permission denied"), refusal(guarded, "sticky"))
		must(t, Check(shared), Write(shared, text("new", nil)), Write(own, text("old", nil)), Check(own), Write(own, text("new", nil)))
	})
}

func TestOwnerAndGroupAreKeptAndAHardLinkKeepsTheOldContent(t *testing.T) {
	folder := openFolder(t, 0o755)
	path, link := filepath.Join(folder, "x"), filepath.Join(folder, "link")
	must(t, os.WriteFile(path, []byte("old"), 0o640), os.Link(path, link))
	if err := os.Chown(path, nobody, nobody-1); err != nil {
		t.Skip("cannot give a file away: ", err)
	}
	var got syscall.Stat_t
	must(t, Write(path, text("new", nil)), syscall.Stat(path, &got))
	if got.Uid != nobody || got.Gid != nobody-1 || got.Mode&0o777 != 0o640 || content(path) != "new" || content(link) != "old" {
		t.Errorf("owner %d:%d, mode %o, content %q, and %q under the other name", got.Uid, got.Gid, got.Mode, content(path), content(link))
	}
}

func TestAFileMountedByItselfIsRefused(t *testing.T) {
	folder := t.TempDir()
	source, point := filepath.Join(folder, "source"), filepath.Join(folder, "point")
	must(t, os.WriteFile(source, []byte("old"), 0o600), os.WriteFile(point, nil, 0o600))
	var unable, verdict error
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread() // the thread ends with the goroutine, and so do the mounts that only it can see
		unable = syscall.Unshare(syscall.CLONE_NEWNS)
		if unable == nil {
			unable = syscall.Mount("", "/", "", syscall.MS_REC|syscall.MS_PRIVATE, "")
		}
		if unable == nil {
			unable = syscall.Mount(source, point, "", syscall.MS_BIND, "")
		}
		if unable == nil {
			verdict = errors.Join(refusal(point, "mounted by itself"), Check(source), syscall.Unmount(point, 0))
		}
	}()
	<-done
	if unable != nil {
		t.Skip("cannot mount: ", unable)
	}
	must(t, verdict)
}

func TestSameFollowsLinksThatDangle(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("a/b", 0o700), os.Symlink("real", "link"), os.Symlink("link", "chain"), os.Symlink("a/b", "deep"))
	for pair, want := range map[[2]string]bool{
		{"link", "real"}: true, {"chain", "./link"}: true, {"deep/../x", "a/x"}: true,
		{"deep/../x", "x"}: false, {"link", "other"}: false, {"", ""}: false,
	} {
		if Same(pair[0], pair[1]) != want {
			t.Errorf("Same%q is not %t", pair, want)
		}
	}
}

func TestRescueTakesTheFirstFolderThatWorks(t *testing.T) {
	beside, working, home, temporary := t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
	t.Chdir(working)
	t.Setenv("HOME", home)
	t.Setenv("TMPDIR", temporary)
	folders := []string{beside, working, home, temporary}
	for full := range len(folders) + 1 {
		attempts := 0
		path, err := Rescue(filepath.Join(beside, "x.csv.gz"), func(w io.Writer) error {
			attempts++
			if attempts <= full {
				return text("part", syscall.ENOSPC)(w)
			}
			return text("x", nil)(w)
		})
		if full == len(folders) {
			if !errors.Is(err, syscall.ENOSPC) {
				t.Errorf("with every disk full, got %q and %v", path, err)
			}
		} else if err != nil || filepath.Dir(path) != folders[full] || !strings.HasSuffix(path, "-x.csv.gz") || content(path) != "x" {
			t.Errorf("with %d disks full, got %q and %v", full, path, err)
		}
	}
	for _, folder := range folders {
		if entries, _ := os.ReadDir(folder); len(entries) != 1 {
			t.Errorf("failed attempts left files behind: %v", entries)
		}
	}
}

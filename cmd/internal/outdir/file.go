package outdir

import (
	"bufio"
	"hash/crc32"
	"io/fs"
	"os"

	"golang.org/x/sync/errgroup"
)

// A File is a result being written. It is buffered, and keeps its first error,
// so that a file that failed can never be committed.
type File struct {
	file   *os.File
	buffer *bufio.Writer // nil once closed
	target string
	sum    uint32
	// A long file goes to the disk in the background, so that Close has little to wait for.
	syncing  errgroup.Group
	unsynced int // bytes
	err      error
}

func createFile(staged, target string) (*File, error) {
	file, err := os.Create(staged)
	if err != nil {
		return nil, failure("write", target, err)
	}
	f := &File{file: file, buffer: bufio.NewWriterSize(file, 64<<10), target: target}
	f.syncing.SetLimit(1)
	return f, nil
}

// Write implements [io.Writer].
func (f *File) Write(p []byte) (int, error) {
	if f.buffer == nil {
		f.keep(fs.ErrClosed)
	}
	if f.err != nil {
		return 0, f.err
	}
	n, err := f.buffer.Write(p)
	f.sum = crc32.Update(f.sum, crc32.IEEETable, p[:n])
	f.keep(err)
	const stride = 16 << 20 // bytes
	if f.unsynced += n; f.unsynced >= stride && f.syncing.TryGo(f.file.Sync) {
		f.unsynced = 0
	}
	return n, f.err
}

// Close puts the content on the disk and returns the file's first error. It may
// be called again.
func (f *File) Close() error {
	if f.buffer != nil {
		f.keep(f.buffer.Flush())
		f.keep(f.syncing.Wait())
		f.keep(f.file.Sync())
		f.keep(f.file.Close())
		f.buffer = nil
	}
	return f.err
}

func (f *File) keep(err error) {
	if f.err == nil && err != nil {
		f.err = failure("write", f.target, err)
	}
}

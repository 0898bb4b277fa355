package ndfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
)

// Scratch returns a temporary file that vanishes when it is closed or the process ends.
func Scratch() (*os.File, error) {
	f, err := os.CreateTemp("", "kgr-")
	if err != nil {
		return nil, ScratchError(err)
	}
	_ = os.Remove(f.Name()) // where an open file cannot be removed, the system's clean-up does it
	return f, nil
}

// ScratchError explains a failure to write a Scratch file.
func ScratchError(err error) error {
	return fmt.Errorf("needs temporary space (%w); set TMPDIR to a folder with room", err)
}

// Spool unpacks compressed streams for random access: small ones into memory,
// large ones into temporary files.
type Spool struct {
	mu    sync.Mutex
	files []*os.File
}

// MaxInflation is above the best ratio that deflate can reach.
const MaxInflation = 1040

// Lazy returns a function that unpacks size bytes on its first call.
func (s *Spool) Lazy(size int64, open func() (io.Reader, error)) func() (io.ReaderAt, error) {
	return sync.OnceValues(func() (io.ReaderAt, error) {
		r, err := open()
		if err != nil {
			return nil, Malformed("has damaged compressed data (%w)", err)
		}
		var memory bytes.Buffer
		var file *os.File
		w := io.Writer(&memory)
		if size > 32<<20 {
			if file, err = Scratch(); err != nil {
				return nil, err
			}
			s.mu.Lock()
			s.files, w = append(s.files, file), file
			s.mu.Unlock()
		}
		// Asking for more than there is makes the reader verify its checksum.
		n, err := io.Copy(w, io.LimitReader(r, size+8))
		if _, ours := errors.AsType[*fs.PathError](err); ours {
			return nil, ScratchError(err)
		}
		if err != nil || n < size {
			return nil, Malformed("has damaged or cut-off compressed data")
		}
		if file != nil {
			return file, nil
		}
		return bytes.NewReader(memory.Bytes()), nil
	})
}

// Close drops the temporary files.
func (s *Spool) Close() (err error) {
	for _, f := range s.files {
		err = errors.Join(err, f.Close())
	}
	return err
}

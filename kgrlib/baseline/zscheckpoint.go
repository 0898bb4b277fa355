package baseline

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/internal/graphops"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

const checkpointFormat, checkpointVersion = "kgr-checkpoint", 1

// checkpointFile is what lies on the disk; see docs/formats.md.
type checkpointFile struct {
	Format   string
	Version  int
	Checksum uint32
	Body     []byte
}

// checkpoint is a training after an epoch. The splits follow from the seed.
type checkpoint struct {
	Epoch, BestEpoch int
	Lowest           float64
	State            [][]float32
	Best             []complex64
}

func (c *checkpoint) encode(w io.Writer) error {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(c); err != nil {
		return err
	}
	return gob.NewEncoder(w).Encode(checkpointFile{checkpointFormat, checkpointVersion, crc32.ChecksumIEEE(body.Bytes()), body.Bytes()})
}

func decodeCheckpoint(content []byte) (c checkpoint, err error) {
	var file checkpointFile
	err = gob.NewDecoder(bytes.NewReader(content)).Decode(&file)
	if err != nil || file.Format != checkpointFormat || file.Checksum != crc32.ChecksumIEEE(file.Body) {
		return c, errors.New("is damaged")
	}
	if file.Version != checkpointVersion {
		return c, fmt.Errorf("has version %d, which this release cannot read", file.Version)
	}
	err = gob.NewDecoder(bytes.NewReader(file.Body)).Decode(&c)
	return c, err
}

// checkpointName hashes all that a training depends on. The hash takes in the names of the types and
// the order of their fields, so those are part of the format, and a test holds them.
func checkpointName(scan *kspace.Scan, z zsSize, o kgrlib.Options) string {
	type ZSSSLSettings struct {
		limit                              coils.Limit
		maps                               *kspace.Maps
		unrolls, blocks, channels, cgSteps int
		splits, epochs, patience           int
		rate                               float64
		_                                  string
		seed                               uint64
		_                                  progress.Observer
		_                                  string
	}
	s := ZSSSLSettings{
		limit: coils.LimitOf(o.Coils), maps: o.Maps, seed: o.Seed,
		unrolls: z.unrolls, blocks: z.blocks, channels: z.channels, cgSteps: z.cgSteps,
		splits: z.splits, epochs: z.epochs, patience: z.patience, rate: z.rate,
	}
	if o.Coils == 0 && !s.limit.Exceeded(scan.Coils) {
		s.limit = coils.Limit{Above: 20, Keep: 16} // the format's mark for coils that the default leaves alone
	}
	key, _ := fingerprint.Values[progress.Observer](scan, s) // which doubts only functions
	return "zs-ssl-" + key + ".gob"
}

// resume takes up the state in the training's file, if there is one.
func (t *zsTrainer) resume(dir, name string) error {
	t.checkpoint = filepath.Join(dir, name)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return atomicfile.Explain(dir, err)
	}
	content, err := os.ReadFile(t.checkpoint)
	if errors.Is(err, fs.ErrNotExist) {
		return atomicfile.Writable(t.checkpoint)
	}
	if err == nil {
		err = t.restore(content)
	}
	if err != nil {
		return fmt.Errorf("%s: %w; delete it to train from the start", t.checkpoint, err)
	}
	return nil
}

func (t *zsTrainer) restore(content []byte) error {
	c, err := decodeCheckpoint(content)
	if err != nil {
		return err
	}
	fits := len(c.State) == len(t.state) && (c.Best == nil || len(c.Best) == len(t.scan.Data))
	for i := 0; fits && i < len(c.State); i++ {
		fits = len(c.State[i]) == t.state[i].Size()
	}
	if !fits {
		return errors.New("is of another network or scan")
	}
	for i, fresh := range t.state {
		t.state[i] = tensors.FromFlatDataAndDimensions(c.State[i], fresh.Shape().Dimensions...)
		graphops.Free(fresh)
	}
	t.epoch, t.bestEpoch, t.lowest = c.Epoch, c.BestEpoch, c.Lowest
	if c.Best != nil {
		t.best = &kspace.Scan{Coils: t.scan.Coils, Height: t.H, Width: t.W, Data: c.Best}
	}
	return nil
}

func (t *zsTrainer) save() error {
	if t.checkpoint == "" {
		return nil
	}
	c := checkpoint{Epoch: t.epoch, BestEpoch: t.bestEpoch, Lowest: t.lowest}
	if t.best != nil {
		c.Best = t.best.Data
	}
	for _, tensor := range t.state {
		values, err := tensors.CopyFlatData[float32](tensor)
		if err != nil {
			return err
		}
		c.State = append(c.State, values)
	}
	return atomicfile.Write(t.checkpoint, c.encode)
}

func (t *zsTrainer) forget() {
	if t.checkpoint != "" {
		_ = os.Remove(t.checkpoint) // one that stays gives the same result again
	}
}

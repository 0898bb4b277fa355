package study

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/scanio"
)

// stemKey is the context's key to the file name of the case that a study is running.
type stemKey struct{}

var unsafeInName = regexp.MustCompile(`[/\\]`)

// stem names the files of one input: SCAN_MASK or, if the study has a slice of that scan other than 0, SCAN_sliceN_MASK.
func (p *Plan) stem(source Source, mask string) string {
	name := source.Scan
	for _, other := range p.Scans {
		if other.Scan == source.Scan && other.Slice != 0 {
			name = fmt.Sprint(source.Scan, "_slice", source.Slice)
		}
	}
	return unsafeInName.ReplaceAllString(name+"_"+mask, "_")
}

// Export writes each undersampled input of the plan to dir, as SCAN_MASK and SCAN_MASK_mask, for other
// software to reconstruct. The format is "npy", "cfl" or "mat". A file that is there is never replaced by another content.
func (p Plan) Export(dir, format string) error {
	if err := p.settle(); err != nil {
		return err
	}
	return guard.Folder{Dir: dir}.Fill(func(staging string) error { return p.export(staging, format) })
}

func (p *Plan) export(dir, format string) error {
	for _, source := range p.Scans {
		full, err := p.reference(source)
		if err != nil {
			return err
		}
		for i := 0; full != nil && i < len(p.Masks); i++ {
			scans, err := p.undersample(full, source, p.Masks[i])
			if err == nil {
				base := filepath.Join(dir, p.stem(source, p.Masks[i]))
				err = writeInput(base+"."+format, base+"_mask."+format, scans)
			}
			if err != nil {
				return fmt.Errorf("%s, mask %s: %w", source.Scan, p.Masks[i], err)
			}
		}
	}
	return nil
}

// fileHash is "" for anything but a readable file.
func fileHash(path string) string {
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	sum, _ := guard.Checksum(path) // a word that names a folder, or what cannot be read, has none
	return sum
}

func writeInput(path, maskPath string, scans []*kspace.Scan) error {
	var masks []*kspace.Mask
	for _, scan := range scans {
		masks = append(masks, scan.Measured())
	}
	return errors.Join(scanio.Write(path, scans...), scanio.WriteMask(maskPath, masks...))
}

// outside is a method whose work is done elsewhere.
type outside struct {
	Folder, Command string
	// Files holds the hashes of the files that Command names, such as a script and its weights.
	Files []string
	// run is a closure, so that no cache takes its results for settled.
	run func(context.Context, []*kspace.Scan) ([]*kgrlib.Result, error)
}

// Function makes it a fingerprint.Binder.
func (own outside) Function() kgrlib.SeriesMethod {
	return func(ctx context.Context, frames []kspace.Measurement, _ kgrlib.Options) ([]*kgrlib.Result, error) {
		scans := make([]*kspace.Scan, len(frames))
		for t, frame := range frames {
			scans[t] = frame.(*kspace.Scan)
		}
		return own.run(ctx, scans)
	}
}

func newOutside(
	name, summary string, own outside, run func(context.Context, []*kspace.Scan) ([]*kgrlib.Result, error),
) methods.Method {
	own.run = run
	m := methods.OfSeries(name, summary, fingerprint.Bind(own))
	m.RunSamples = nil
	return m
}

func outsideOf(m methods.Method) (own outside, is bool) {
	own, is = fingerprint.BinderOf(m.RunSeries).(outside)
	return own, is
}

// Folder is a method whose results another program has saved in dir, each under the name that Plan.Export
// gives its input. A result is k-space, coil images or one image. It is read afresh in each run, and has no time.
func Folder(name, dir string) methods.Method {
	return newOutside(name, "results from "+dir, outside{Folder: dir}, func(ctx context.Context, scans []*kspace.Scan) ([]*kgrlib.Result, error) {
		stem, inStudy := ctx.Value(stemKey{}).(string)
		if !inStudy {
			return nil, errors.New("a folder of results can only be scored in a study")
		}
		return readOutside(filepath.Join(dir, stem), scans)
	})
}

// stored says whether a method only reads results, as one from Folder does.
func stored(m methods.Method) bool {
	own, _ := outsideOf(m)
	return own.Folder != ""
}

// Command is a method that runs a line of the shell on each case. In that line {in}, {mask} and {out} stand for
// paths without an extension, and {tmp} for an empty folder. The input and its mask are there as .npy and as
// .cfl. The command writes its result, as for Folder, to {out} with any extension that can be read.
func Command(name, line string) methods.Method {
	settings := outside{Command: line}
	for _, word := range strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t\n\"'=;&|", r) }) {
		settings.Files = append(settings.Files, fileHash(word))
	}
	return newOutside(name, "the command "+line, settings, func(ctx context.Context, scans []*kspace.Scan) ([]*kgrlib.Result, error) {
		dir, err := os.MkdirTemp(plainTempDir(), "kgr-case-")
		if err != nil {
			return nil, fmt.Errorf("%w; set $TMPDIR to a folder that you can write to", err)
		}
		defer os.RemoveAll(dir)
		in, mask := filepath.Join(dir, "in"), filepath.Join(dir, "mask")
		err = errors.Join(writeInput(in+".npy", mask+".npy", scans), writeInput(in+".cfl", mask+".cfl", scans), os.Mkdir(filepath.Join(dir, "tmp"), 0o700))
		if err == nil {
			err = shell(ctx, line, dir)
		}
		if err != nil {
			return nil, err
		}
		return readOutside(filepath.Join(dir, "out"), scans)
	})
}

var plainPath = regexp.MustCompile(`^/[\w/.-]*$`)

// plainTempDir is a folder whose path the shell reads as it is, within any quotes or none.
func plainTempDir() string {
	if plainPath.MatchString(os.TempDir()) {
		return os.TempDir()
	}
	return "/tmp"
}

func shell(ctx context.Context, line, dir string) error {
	const tail = 300
	placeholders := strings.NewReplacer("{in}", dir+"/in", "{mask}", dir+"/mask", "{out}", dir+"/out", "{tmp}", dir+"/tmp")
	cmd := exec.CommandContext(ctx, "sh", "-c", placeholders.Replace(line))
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	if said, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("the command failed (%w): %s", err, strings.ToValidUTF8(strings.TrimSpace(string(said[max(0, len(said)-tail):])), ""))
	}
	return nil
}

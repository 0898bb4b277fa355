package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
	"github.com/alecthomas/kong"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

type readFlags struct {
	Axes   string `placeholder:"LIST" help:"The array's axes, such as ky,kx,coil; from coil, ky, kx, slice, frame, readout, ri, coilri."`
	Var    string `placeholder:"NAME" help:"The variable or dataset that holds the k-space."`
	Domain string `enum:"auto,kspace,image" default:"auto" help:"Whether the file holds k-space (taken as it is) or coil images: ${enum}."`
	Slices string `placeholder:"LIST" help:"Only these slices, counted from 0: 0,4-7 or 0-20:5 or middle."`
	FOV    fov    `name:"fov" placeholder:"MM[xMM[xMM]]" help:"The field of view along rows, columns and slices: for the voxel size, and for a trajectory in 1/m."`
}

func (f readFlags) options() scanio.Options {
	return scanio.Options{Axes: f.Axes, Var: f.Var, Domain: strings.TrimPrefix(f.Domain, "auto"), FOV: f.FOV.sides}
}

// trajFlags describe a non-Cartesian scan.
type trajFlags struct {
	Traj    string `placeholder:"FILE" help:"The trajectory of a non-Cartesian scan that does not carry its own."`
	TrajVar string `placeholder:"NAME" help:"The variable that holds the trajectory."`
	Size    size   `placeholder:"HxW" help:"The matrix to reconstruct a non-Cartesian scan on."`
	Delays  delays `placeholder:"auto|off|X,Y,XY" help:"A radial scan's gradient delays, in steps of the grid."`

	SpokesPerFrame int `placeholder:"N" help:"Cut golden-angle spokes into frames of N, and solve those as a series."`
}

// options leaves out the trajectory's file, which a job has among its inputs.
func (f trajFlags) options(read readFlags) scanio.Options {
	o := read.options()
	o.TrajectoryVar, o.Height, o.Width = f.TrajVar, f.Size.height, f.Size.width
	o.Delays, o.SpokesPerFrame = f.Delays.given, f.SpokesPerFrame
	return o
}

type delays struct{ given *sampling.Delays }

// Decode reads auto, off or X,Y[,XY]. It takes the next word itself, since that may begin with a minus.
func (d *delays) Decode(call *kong.DecodeContext) error {
	var values numbers
	text := call.Scan.Pop().String()
	switch err := values.UnmarshalText([]byte(text)); {
	case text == "auto":
	case text == "off":
		d.given = &sampling.Delays{}
	case err != nil || len(values.all) < 2 || len(values.all) > 3:
		return fmt.Errorf("%q is not auto, off, or delays such as 0.5,-0.3,0", text)
	default:
		d.given = &sampling.Delays{X: values.all[0], Y: values.all[1], XY: append(values.all, 0)[2]}
	}
	return nil
}

type numbers struct{ all []float64 }

// UnmarshalText reads a list with commas.
func (n *numbers) UnmarshalText(text []byte) error {
	for item := range strings.SplitSeq(string(text), ",") {
		value, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("%q is not a list of numbers, such as 2.3,4.6,6.9", text)
		}
		n.all = append(n.all, value)
	}
	return nil
}

type solveFlags struct {
	Preset     string  `enum:"auto,fastmri,cc359" default:"auto" help:"KGR's settings: ${enum}."`
	Engine     string  `default:"auto" help:"Where the field is fitted: auto, fused, xla, xla:cpu, xla:cuda or go. xla:cuda:4GB limits the GPU's working memory."`
	Primitive  string  `placeholder:"NAME" help:"The atoms of kgr or kgr-joint: gabor, gaussian, radial-tangential, rotated, chirped or heavy-tailed."`
	Seed       uint64  `placeholder:"N" help:"The seed of everything random."`
	Coils      int     `placeholder:"N" help:"Compress to N virtual coils; --coils=-1 never compresses. By default more than 20 become those that stand above the noise."`
	Noise      float64 `placeholder:"X" help:"The standard deviation of a complex sample, in place of the level that kgr-joint or --noise-map would find."`
	Weight     float64 `placeholder:"X" help:"A baseline's regularisation weight."`
	Iterations int     `placeholder:"N" help:"A baseline's iteration count."`
}

var engineName = regexp.MustCompile(`^(auto|fused|go|xla|xla:(cpu|cuda)(:[\d.]+GB)?)$`)

func (f solveFlags) options() (kgrlib.Options, error) {
	if !engineName.MatchString(f.Engine) {
		return kgrlib.Options{}, usageError{fmt.Errorf("--engine must be one of auto, fused, xla, xla:cpu, xla:cuda and go, but got %q", f.Engine)}
	}
	if !(f.Weight >= 0) || math.IsInf(f.Weight, 0) || f.Iterations < 0 {
		return kgrlib.Options{}, usageError{errors.New("--weight and --iterations must be positive numbers")}
	}
	if !(f.Noise >= 0) || math.IsInf(f.Noise, 0) {
		return kgrlib.Options{}, usageError{errors.New("--noise must be a positive number")}
	}
	o := kgrlib.Options{Preset: f.Preset, Engine: f.Engine, Seed: f.Seed, Coils: f.Coils, Weight: f.Weight, Iterations: f.Iterations}
	if o.Noise = f.Noise; f.Primitive != "" {
		primitive, err := field.Named(f.Primitive)
		if err != nil {
			return o, usageError{err}
		}
		o.Primitive = &primitive
	}
	return o, nil
}

// jobFlags describe the reconstruction of a file.
type jobFlags struct {
	Method      string     `placeholder:"NAME" help:"kgr (the default), kgr-joint (the default off the grid, for multiband, and with --series or --volume), sake, ...; see kgr methods."`
	Mask        string     `placeholder:"FILE" help:"Apply this mask first. Without it, a position that is non-zero in any coil is measured."`
	MaskVar     string     `placeholder:"NAME" help:"The variable that holds the mask; without --mask, one of the scan's own file."`
	MaskIndex   *int       `placeholder:"N" help:"Take this one, counted from 0, of a stack of masks."`
	Calibration string     `placeholder:"FILE" help:"A calibration scan with the same coils and field of view, to take maps and kernels from."`
	Crop        bool       `help:"Crop images to the header's field of view."`
	Series      bool       `xor:"stack" help:"Solve the frames of each slice together, and keep their axis in the outputs."`
	Basis       string     `placeholder:"FILE" help:"With --series, the curves that the frames may follow, as (frame, component)."`
	Volume      bool       `xor:"stack" help:"Solve a 3-D scan as one, and write its k-space in the input's layout."`
	Density     float64    `placeholder:"X" help:"Multiply the preset auto's number of atoms by X, up to 100."`
	HeldOut     bool       `name:"validate" help:"Also report each band's error on held-out samples, and warn of a bad result; takes twice as long."`
	Solve       solveFlags `embed:""`
	Read        readFlags  `embed:""`
	OffGrid     trajFlags  `embed:""`
}

func (f jobFlags) job() (pipeline.Job, error) {
	traj, name := f.OffGrid.Traj, "kgr"
	if f.Series = f.Series || f.OffGrid.SpokesPerFrame > 0; f.Series || f.Volume {
		name = "kgr-joint"
	}
	method, err := methods.Lookup(cmp.Or(f.Method, name))
	if err != nil {
		return pipeline.Job{}, usageError{err}
	}
	beyond, _ := methods.Lookup(cmp.Or(f.Method, "kgr-joint")) // either is known by now
	if traj == "" && f.OffGrid.TrajVar != "" || traj != "" && f.Read.Axes != "" {
		return pipeline.Job{}, usageError{errors.New("--traj-var goes only with --traj, and --axes only without it")}
	}
	if traj != "" && f.Mask+f.MaskVar != "" || f.MaskIndex != nil && f.Mask+f.MaskVar == "" {
		return pipeline.Job{}, usageError{errors.New("--traj takes no mask, and --mask-index needs one")}
	}
	if f.Basis != "" && (!f.Series || method.Name != "kgr-joint") {
		return pipeline.Job{}, usageError{errors.New("--basis goes only with --series, and the method kgr-joint")}
	}
	if f.Volume && traj != "" {
		return pipeline.Job{}, usageError{errors.New("--volume takes a Cartesian scan; leave out --volume or --traj")}
	}
	if !(f.Density >= 0 && f.Density <= 100) || f.Density != 0 && f.Solve.Preset != "auto" {
		return pipeline.Job{}, usageError{errors.New("--density must be above 0 and at most 100, and goes only with --preset auto")}
	}
	o, err := f.Solve.options()
	o.Fit.Density = f.Density
	return pipeline.Job{
		Inputs: pipeline.Inputs{Mask: f.Mask, Trajectory: traj, Calibration: f.Calibration, Basis: f.Basis},
		Read:   f.OffGrid.options(f.Read), Slices: f.Read.Slices, Volume: f.Volume,
		MaskVar: f.MaskVar, MaskIndex: f.MaskIndex, Crop: f.Crop,
		Method: method, Beyond: beyond, Options: o, Validate: f.HeldOut, Series: f.Series,
	}, err
}

// timesSigns spells every sign between two sides as x.
var timesSigns = strings.NewReplacer("×", "x", "X", "x")

type size struct{ height, width int }

// UnmarshalText reads HxW.
func (s *size) UnmarshalText(text []byte) (err error) {
	h, w, _ := strings.Cut(timesSigns.Replace(string(text)), "x")
	s.height, _ = strconv.Atoi(h) // zero on failure
	s.width, _ = strconv.Atoi(w)
	if min(s.height, s.width) < 1 || max(s.height, s.width) > 4096 {
		return fmt.Errorf("%q is not a size such as 230x180, with sides up to 4096", text)
	}
	return nil
}

type fov struct{ sides [3]float64 }

// UnmarshalText reads MM[xMM[xMM]].
func (f *fov) UnmarshalText(text []byte) error {
	const least, most = 1, 10000 // millimetres
	sides := strings.Split(timesSigns.Replace(string(text)), "x")
	for i, side := range sides {
		mm, _ := strconv.ParseFloat(side, 64) // zero on failure
		if i >= len(f.sides) || !(mm >= least && mm <= most) {
			return fmt.Errorf("%q is not a field of view in millimetres, such as 240 or 240x180x5", text)
		}
		f.sides[i] = mm
	}
	return nil
}

type box struct{ image.Rectangle }

// UnmarshalText reads Y,X,HxW.
func (b *box) UnmarshalText(text []byte) error {
	var y, x int
	var rest string
	var s size
	if _, err := fmt.Sscanf(string(text), "%d,%d,%s", &y, &x, &rest); err != nil || min(y, x) < 0 || s.UnmarshalText([]byte(rest)) != nil {
		return fmt.Errorf("%q is not a box such as 40,60,80x80", text)
	}
	b.Rectangle = image.Rect(x, y, x+s.width, y+s.height)
	return nil
}

// bar returns an observer that draws progress on a terminal, and a function that clears it.
// With KGR_PROGRESS=lines it prints lines for another program to read instead.
func (a *app) bar() (progress.Observer, func()) {
	if os.Getenv("KGR_PROGRESS") == "lines" {
		return a.progressLine, func() {}
	}
	if f, ok := a.log.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
		return nil, func() {}
	}
	var bar *progressbar.ProgressBar
	stage := ""
	erase := func() {
		if bar != nil {
			_ = bar.Clear() // a terminal that cannot be drawn on loses only the bar
		}
		bar = nil
	}
	return func(e progress.Event) {
		if bar == nil || e.Stage != stage || e.Step == 1 {
			erase()
			stage, bar = e.Stage, progressbar.NewOptions(e.Steps, progressbar.OptionSetWriter(a.log), progressbar.OptionSetDescription(e.Stage),
				progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionShowCount(), progressbar.OptionSetWidth(24))
		}
		_ = bar.Set(e.Step)
	}, erase
}

func (a *app) progressLine(e progress.Event) {
	text, _ := json.Marshal(map[string]any{"stage": e.Stage, "step": e.Step, "steps": e.Steps}) // these always encode
	a.logf("progress: %s", text)
}

func (a *app) printJSON(v any) error {
	e := json.NewEncoder(a.out)
	e.SetIndent("", " ")
	return e.Encode(v)
}

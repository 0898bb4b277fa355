// Package nb is KGR inside a GoNB notebook: one call to show anything, sliders,
// and the slow stages with a live picture and a cache.
//
// GoNB runs each cell as a new process, so a later cell simply repeats the call
// that made a result; the cache answers at once. Functions here end the cell
// with a one-line message instead of returning an error.
package nb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"sync"

	"example.com/kgr/backends"
	"example.com/kgr/internal/home"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/relax"
	"example.com/kgr/kgrlib/study"
	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"
)

var interrupted = sync.OnceValue(func() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, stop)
	return ctx
})

// Context ends when the kernel is interrupted.
func Context() context.Context { return interrupted() }

// Check ends the cell if err is not nil.
func Check(err error) {
	if err == nil {
		return
	}
	if gonbui.IsNotebook {
		gonbui.Sync()
	}
	if Context().Err() != nil {
		err = fmt.Errorf("interrupted, and nothing was cached: %w", err)
	}
	if _, plugin := errors.AsType[*backends.PluginError](err); plugin || errors.Is(err, home.ErrNoHDF5) {
		err = fmt.Errorf("%w; in a terminal, `kgr doctor` says how", err)
	}
	fmt.Fprintln(os.Stderr, "error:", err)
	os.Exit(1)
}

// Expect says that a claim holds, or else ends the cell.
func Expect(claim string, holds bool) {
	if !holds {
		Check(fmt.Errorf("it is not true that %s", claim))
	}
	fmt.Println("it is true that", claim)
}

// Must returns v, or ends the cell if err is not nil.
func Must[T any](v T, err error) T {
	Check(err)
	return v
}

// display sends content to the notebook. An id that was used before replaces that output.
func display(id string, media protocol.MIMEType, content any) {
	if gonbui.IsNotebook {
		gonbui.SendData(&protocol.DisplayData{Data: map[protocol.MIMEType]any{media: content}, DisplayID: id})
		gonbui.Sync() // or the output is lost when the cell's process ends
	}
}

// Show displays figures, tables, scans, images, volumes, series, error maps, maps, masks, coefficients, atoms,
// weights, results, trainers, gates, studies, contests, learned parameters, relaxation maps and a notebook's Data.
// Pictures get a viewer. Anything else is printed. Outside a notebook only text appears.
func Show(values ...any) {
	for _, value := range values {
		if drawn := figure.Of(value); drawn != nil {
			value = drawn
		}
		switch v := value.(type) {
		case *figure.Figure:
			display("", protocol.MIMEImagePNG, Must(v.PNG()))
			if viewer := v.Viewer(); viewer != "" {
				display("", protocol.MIMETextHTML, viewer)
			}
		case *Data:
			v.show()
		case *relax.Maps:
			showRelaxation(v)
		case *kgrlib.ErrorEstimate:
			Show(figure.Map(v.Map, "expected error").Titled(fmt.Sprintf("Expected error: %.1f%% in all", 100*v.Relative)))
		case *kgrlib.NoiseEstimate:
			Show(figure.Row(figure.Map(v.Map, "standard deviation"), figure.Map(v.GFactor, "g-factor")))
		case study.Table:
			if display("", protocol.MIMETextHTML, `<div class="tex2jax_ignore mathjax_ignore">`+v.HTML()+"</div>"); !gonbui.IsNotebook {
				fmt.Print(v)
			}
		case *joint.Learned:
			Show(figure.Learning(v))
			fmt.Printf("learning lowered the held-out error by %.1f%%\n", 100*(1-v.After/v.Before))
		case *study.Contest:
			showContest(v)
		case *study.Curves:
			Show(v.Figure(), v.Table())
		case *joint.Result:
			Show(v.Image)
			note(v.Notes)
			warn(v.Warnings)
		case *field.Trainer:
			state := v.State()
			if Show(state); len(state.Loss) > 0 {
				Show(figure.Loss(state.Loss))
			}
		case *hankel.Result:
			Show(v.KSpace)
		case *field.Result:
			Show(figure.Loss(v.Loss))
		case *kgrlib.Result:
			Show(v.KSpace)
			note(v.Notes)
			warn(v.Warnings)
		case []kgrlib.BandError:
			showHeldOut(v)
		case *study.Study:
			if Show(v.Means(), v.Figure()); v.Failures().Rows != nil {
				Show(v.Failures())
			}
			warn(v.Warnings())
		default:
			fmt.Println(v)
		}
	}
}

// Images returns the image of each of some scans.
func Images(scans []*kspace.Scan) []*kspace.Image {
	images := make([]*kspace.Image, len(scans))
	for i, scan := range scans {
		Check(scan.Check())
		images[i] = scan.RSS()
	}
	return images
}

func showContest(c *study.Contest) {
	Show(c.Table())
	for _, f := range c.Figures() {
		Show(f)
	}
	note(c.Notes)
	for _, round := range c.Rounds {
		if failures := round.Study.Failures(); failures.Rows != nil {
			failures.Caption += " of " + round.Method
			Show(failures)
		}
		warn(round.Study.Warnings())
	}
}

// showRelaxation scales the maps by their medians, since a few pixels at the edge of the mask lie far out.
func showRelaxation(m *relax.Maps) {
	const medians = 2.5
	draw := func(img *kspace.Image, title, label string) *figure.Figure {
		return figure.Map(img, label).Scaled(0, medians*cmp.Or(m.Median(img), 1)).Titled(title)
	}
	if m.Mask.Count() > 0 {
		Show(figure.Row(draw(m.Time, "Relaxation time", "time"), draw(m.Error, "Its standard error", "time"),
			draw(m.Residual, "What the curves miss", "share of the signal")))
		fmt.Printf("median %.1f ± %.1f, over %d pixels\n", m.Median(m.Time), m.Median(m.Error), m.Mask.Count())
	}
	note(m.Notes)
	warn(m.Warnings)
}

// warned holds the warnings that the cell has given, since one result may be asked for several times.
var warned sync.Map

func warn(warnings []string) {
	for _, warning := range warnings {
		if _, again := warned.LoadOrStore(warning, true); !again {
			fmt.Fprintln(os.Stderr, "warning:", warning)
		}
	}
}

func showHeldOut(bands []kgrlib.BandError) {
	if bands == nil {
		fmt.Println("There is no band to judge: the scan has no gaps, or too few samples to hide.")
		return
	}
	t := study.Table{Caption: "Error on held-out samples", Header: []string{"band", "samples", "error", "noise alone", "doubtful"}}
	for _, b := range bands {
		t.Rows = append(t.Rows, []string{b.Band, fmt.Sprint(b.Samples), fmt.Sprintf("%.2f", b.Error), fmt.Sprintf("%.2f", b.Floor), fmt.Sprint(b.Doubtful)})
	}
	Show(t)
	warn(kgrlib.Doubts(bands))
}

func note(notes []string) {
	for _, text := range notes {
		fmt.Println("note:", text)
	}
}

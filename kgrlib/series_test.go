package kgrlib_test

import (
	"encoding/csv"
	"fmt"
	"image"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

var smallHead = data.HeadOptions{Coils: 4, Height: 64, Width: 56}

func undersampled(full []*kspace.Scan, o sampling.Options) (scans []*kspace.Scan) {
	for t, mask := range ts.Must(sampling.Series(full[0].Height, full[0].Width, len(full), o)) {
		scans = append(scans, ts.Must(full[t].Undersample(mask)))
	}
	return scans
}

func seriesPSNR(full []*kspace.Scan, results []*kgrlib.Result) float64 {
	var completed []*kspace.Scan
	for _, r := range results {
		completed = append(completed, r.KSpace)
	}
	return ts.Must(metrics.CompareSeries(full, completed)).PSNR
}

func together(t *testing.T, scans []*kspace.Scan) []*kgrlib.Result {
	results := ts.Must(kgrlib.JointSeries(t.Context(), kgrlib.Frames(scans), kgrlib.Options{}))
	for i, r := range results {
		scantest.KeepsMeasured(t, scans[i], r.KSpace)
	}
	return results
}

func apart(t *testing.T, scans []*kspace.Scan) (results []*kgrlib.Result) {
	for _, scan := range scans {
		results = append(results, ts.Must(kgrlib.Joint(t.Context(), scan, kgrlib.Options{})))
	}
	return results
}

func TestEchoesGainFromBeingSolvedTogether(t *testing.T) {
	for name, c := range map[string]struct {
		frames int
		o      sampling.Options
		gain   float64
	}{
		"own masks": {4, sampling.Options{Kind: sampling.Random, Accel: 3, Centre: 10}, 3},
		"one-sided": {4, sampling.Options{Kind: sampling.Random, Accel: 2.5, Centre: 10, PartialFourier: 0.75}, 0},
		"long":      {17, sampling.Options{Kind: sampling.Random, Accel: 2.5, Centre: 20}, 3},
	} {
		full := data.Echoes(smallHead, data.EchoTimes(c.frames))
		scans := undersampled(full, c.o)
		results := together(t, scans)
		joint, alone := seriesPSNR(full, results), seriesPSNR(full, apart(t, scans))
		llr := seriesPSNR(full, ts.Must(baseline.LLR(t.Context(), kgrlib.Frames(scans), kgrlib.Options{})))
		if t.Logf("%s: together %.2f dB, apart %.2f, llr %.2f", name, joint, alone, llr); !(joint > alone+c.gain && joint > llr) {
			t.Fail()
		}
		curved := strings.Contains(fmt.Sprint(results[0].Notes), "16 curves")
		if curved != (c.frames > 16) || results[0].Maps != results[c.frames-1].Maps {
			t.Errorf("%s: notes %q, or maps that differ", name, results[0].Notes)
		}
	}
}

func TestFramesThatShareNothingAreNotHarmed(t *testing.T) {
	ts.Long(t)
	var otherCoils, otherPlaces []*kspace.Scan
	head := data.Echoes(smallHead, data.EchoTimes(1))[0].IFFT()
	for frame := range 3 {
		turned, moved := head.Clone(), head.Clone()
		for coil := range head.Coils {
			plane := head.Height * head.Width
			copy(turned.Data[coil*plane:][:plane], head.Data[(coil+frame)%head.Coils*plane:])
			for i := range plane {
				moved.Data[coil*plane+(i+frame*(13*head.Width+9))%plane] = head.Data[coil*plane+i]
			}
		}
		otherCoils, otherPlaces = append(otherCoils, turned.FFT()), append(otherPlaces, moved.FFT())
	}
	for name, full := range map[string][]*kspace.Scan{"other coils": otherCoils, "other places": otherPlaces} {
		scans := undersampled(full, sampling.Options{Accel: 3, Centre: 16})
		joint, alone := seriesPSNR(full, together(t, scans)), seriesPSNR(full, apart(t, scans))
		if t.Logf("%s: together %.2f dB, apart %.2f", name, joint, alone); !(joint > alone-0.1) {
			t.Fail()
		}
	}
}

func TestARadialSeriesGainsToo(t *testing.T) {
	const side, spokes = 64, 10
	full := data.Echoes(data.HeadOptions{Coils: 4, Height: side, Width: side}, data.EchoTimes(6))
	var frames []kspace.Measurement
	var alone []*kgrlib.Result
	for frame, scan := range full {
		var points []kspace.Point
		for spoke := range spokes {
			sin, cos := math.Sincos(float64(frame*spokes+spoke) * math.Pi / math.Phi)
			for r := -side / 2.0; r < side/2; r += 0.5 {
				points = append(points, kspace.Point{Y: side/2 + r*sin, X: side/2 + r*cos})
			}
		}
		samples := ts.Must(sampling.At(scan, points))
		frames, alone = append(frames, samples), append(alone, ts.Must(kgrlib.JointSamples(t.Context(), samples, kgrlib.Options{})))
	}
	joint := seriesPSNR(full, ts.Must(kgrlib.JointSeries(t.Context(), frames, kgrlib.Options{})))
	if t.Logf("together %.2f dB, apart %.2f", joint, seriesPSNR(full, alone)); !(joint > seriesPSNR(full, alone)+1) {
		t.Fail()
	}
}

func TestASeriesGivesTheSameBytesOnAnyNumberOfThreads(t *testing.T) {
	scans := undersampled(data.Echoes(smallHead, data.EchoTimes(3)), sampling.Options{Accel: 3, Centre: 12})
	want := together(t, scans)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for i, r := range together(t, scans) {
		if !slices.Equal(r.KSpace.Data, want[i].KSpace.Data) {
			t.Errorf("frame %d differs", i)
		}
	}
}

func TestBadSeriesAreErrorsAndOneWithoutACentreWarns(t *testing.T) {
	full := data.Echoes(smallHead, data.EchoTimes(6))
	for _, method := range []kgrlib.SeriesMethod{kgrlib.JointSeries, baseline.LLR} {
		ts.Fails(t, ts.Err(method(t.Context(), nil, kgrlib.Options{})), "frame")
		ts.Fails(t, ts.Err(method(t.Context(), []kspace.Measurement{full[0], full[1].Crop(image.Rect(0, 0, 40, 40))}, kgrlib.Options{})), "frame 1")
	}
	results := together(t, undersampled(full, sampling.Options{Kind: sampling.Uniform, Accel: 3, Centre: sampling.NoCentre}))
	if !strings.Contains(strings.Join(results[0].Warnings, " "), "no frame has a fully sampled centre") {
		t.Errorf("warnings: %q", results[0].Warnings)
	}
}

func realSeries(t *testing.T, name, mask string) (full, scans []*kspace.Scan) {
	f := ts.Must(scanio.Open(ts.Shared(t, "series", name+".npy"), scanio.Options{Axes: "frame,coil,ky,kx"}))
	defer f.Close()
	masks, _, err := scanio.ReadMasks(ts.Shared(t, "series", name+"_"+mask+".npy"), scanio.Options{}, ts.Must(f.Slice(0)))
	ts.OK(t, err)
	for i, m := range masks {
		full = append(full, ts.Must(f.Slice(i)))
		scans = append(scans, ts.Must(full[i].Undersample(m)))
	}
	return full, scans
}

// TestRealSeries prints, with -all, a table of docs/results.md.
func TestRealSeries(t *testing.T) {
	ts.Long(t)
	best := map[[2]string]float64{}
	for _, row := range ts.Must(csv.NewReader(strings.NewReader(string(ts.Must(os.ReadFile(ts.Shared(t, "series", "baselines.csv")))))).ReadAll())[1:] {
		best[[2]string(row)] = max(best[[2]string(row)], ts.Must(strconv.ParseFloat(row[4], 64)))
	}
	gain := 0.0
	for c, bart := range best {
		if !*all && c != [2]string{"heart8", "rows6"} {
			continue
		}
		full, scans := realSeries(t, c[0], c[1])
		joint := seriesPSNR(full, together(t, scans))
		gain += (joint - bart) / float64(len(best))
		if t.Logf("%s: together %.2f dB, BART %.2f", c, joint, bart); !(joint >= bart+0.2) {
			t.Fail()
		}
		if !*all {
			continue
		}
		alone := seriesPSNR(full, apart(t, scans))
		llr := seriesPSNR(full, ts.Must(baseline.LLR(t.Context(), kgrlib.Frames(scans), kgrlib.Options{})))
		if t.Logf("apart %.2f dB, llr %.2f", alone, llr); !(joint >= alone-0.1) {
			t.Fail()
		}
	}
	if t.Logf("%+.2f dB on BART", gain); *all && !(gain >= 2.4) {
		t.Fail()
	}
}

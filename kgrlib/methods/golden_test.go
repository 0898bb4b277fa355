package methods

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/backends"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

const goldenFile = "testdata/golden.json"

// Rounding can change which atoms a field grows, so its score and its samples may be off by this much.
const fitDecibels, fitShare = 0.2, 0.15

// golden is one method's recorded result.
type golden struct {
	Release string  `json:"release"`
	PSNR    float64 `json:"psnr"`
	// Probes holds the real and imaginary parts of some filled samples, since a score ignores the phase.
	Probes []float32 `json:"probes"`
}

// probes picks missing samples from all over the middle half of k-space.
func probes(scan, recon *kspace.Scan) (parts []float32) {
	const count, stride = 24, 97
	middle := scan.Bounds().Inset(scan.Width / 4)
	missing, values := scan.Crop(middle).Mask.On, recon.Crop(middle).Data
	for i := 0; len(parts) < 2*count; i += stride {
		if z := values[i%len(values)]; !missing[i%len(missing)] {
			parts = append(parts, real(z), imag(z))
		}
	}
	return parts
}

// gap is ‖a − b‖ over the larger of their norms, or 0 if both are zero.
func gap(a, b []float32) float64 {
	var miss, normA, normB float64
	for i := range a {
		miss = math.Hypot(miss, float64(a[i]-b[i]))
		normA = math.Hypot(normA, float64(a[i]))
		normB = math.Hypot(normB, float64(b[i]))
	}
	return miss / max(normA, normB, math.SmallestNonzeroFloat64)
}

// KGR_RECORD lists the cases to record again, such as "sake,radial/kgr".
func TestGoldenResults(t *testing.T) {
	full, scan := scantest.Head(6, 72, 58, 3.5)
	samples := ts.Must(sampling.Spokes(full, 24))
	recorded := map[string]golden{}
	if err := json.Unmarshal(ts.Must(os.ReadFile(goldenFile)), &recorded); err != nil {
		t.Fatal(err)
	}
	record := strings.Split(os.Getenv("KGR_RECORD"), ",")

	check := func(name string, run func() (*kgrlib.Result, error)) {
		t.Run(name, func(t *testing.T) {
			if slices.Contains([]string{"zs-ssl-small", "kgr-chirped", "kgr-heavy-tailed"}, name) {
				ts.Long(t)
				_, err := backends.Open("xla:cpu")
				ts.Need(t, "XLA, without which it takes minutes", err)
			}
			r := ts.Must(run())
			got := golden{version.Release, scantest.PSNR(full, r.KSpace), probes(scan, r.KSpace)}
			want, known := recorded[name]
			if slices.Contains(record, name) || !known && record[0] == "new" {
				if want.Release == version.Release {
					t.Fatal("a result may change only with the release; raise version.Release")
				}
				recorded[name] = got
				return
			}
			if !known {
				t.Fatal("has no golden result; record it with KGR_RECORD=new")
			}
			decibels, share := 0.02, 0.005
			if r.Engine != "" { // gradient descent amplifies rounding
				decibels, share = fitDecibels, fitShare
			}
			off := gap(got.Probes, want.Probes)
			t.Logf("%+.4f dB; the samples differ by %.1e", got.PSNR-want.PSNR, off)
			if !(math.Abs(got.PSNR-want.PSNR) <= decibels && off <= share) {
				t.Errorf("scores %.3f dB, and release %s scored %.3f", got.PSNR, want.Release, want.PSNR)
			}
		})
	}
	for _, m := range All() {
		o := m.With(kgrlib.Options{})
		if m.Name == "zs-ssl-small" {
			o.Iterations = 1 // longer training turns rounding into a tenth of a decibel
		}
		if m.Name == "kgr-gaussian" || m.Name == "kgr-no-gabor" {
			o.GateLimit = 10 // the usual gate keeps their fields out of so small a scan
		}
		if m.Run != nil && m.Name != "zs-ssl" { // that one takes hours
			check(m.Name, func() (*kgrlib.Result, error) { return m.Run(t.Context(), scan, o) })
		}
		if m.RunSamples != nil {
			check("radial/"+m.Name, func() (*kgrlib.Result, error) { return m.RunSamples(t.Context(), samples, o) })
		}
	}
	if record[0] != "" {
		writeGolden(t, recorded)
	}
}

func TestEachGoldenResultOfAFieldShowsTheField(t *testing.T) {
	var recorded map[string]golden
	ts.OK(t, json.Unmarshal(ts.Must(os.ReadFile(goldenFile)), &recorded))
	without := recorded["kgr-no-field"]
	for name, with := range recorded {
		alike := math.Abs(with.PSNR-without.PSNR) <= fitDecibels && gap(with.Probes, without.Probes) <= fitShare
		if alike && strings.HasPrefix(name, "kgr") && name != "kgr-no-field" {
			t.Errorf("%s would pass without its field", name)
		}
	}
}

// writeGolden gives each case one line, so that a diff shows which were recorded again.
func writeGolden(t *testing.T, recorded map[string]golden) {
	text := strings.ReplaceAll(string(ts.Must(json.Marshal(recorded))), "},", "},\n")
	if err := os.WriteFile(goldenFile, []byte(text+"\n"), 0o666); err != nil {
		t.Fatal(err)
	}
}

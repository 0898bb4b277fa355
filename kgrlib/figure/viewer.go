package figure

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"crypto/sha256"
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"strings"
)

//go:embed viewer.js
var viewerScript string

// view is a picture, or a stack of them, for the viewer.
type view struct {
	title         string // if empty, the panel's
	height, width int
	// axes number the planes of values, the last fastest. phases has as many, or none.
	axes           []axis
	values, phases [][]float32
}

type axis struct {
	Name  string `json:"name"`
	Count int    `json:"count"`
}

// view returns what the viewer shows of a picture, and what a value of 1 in that stands for.
func (r raster) view() (v *view, unit float64) {
	if r.stack != nil {
		return r.stack, 1
	}
	return &view{height: r.Height, width: r.Width, values: [][]float32{r.Pix}}, r.worth()
}

func complexView(title string, height, width int, data []complex64, axes ...axis) *view {
	v := &view{title: title, height: height, width: width, axes: axes}
	for start := 0; start < len(data); start += height * width {
		values, phases := make([]float32, height*width), make([]float32, height*width)
		for i := range values {
			size, phase := cmplx.Polar(complex128(data[start+i]))
			values[i], phases[i] = float32(size), float32(phase)
		}
		v.values, v.phases = append(v.values, values), append(v.phases, phases)
	}
	return v
}

// packed is planes in few bytes: each value as one of Levels steps from Lo to Hi, in squares if Squared.
// Bytes holds the steps' differences from their left neighbours, all low bytes and then all high ones, under zlib.
type packed struct {
	Lo      float64 `json:"lo"`
	Hi      float64 `json:"hi"`
	Levels  float64 `json:"levels"`
	Squared bool    `json:"squared"`
	Bytes   []byte  `json:"bytes"`
}

func pack(planes [][]float32, levels float64) *packed {
	if planes == nil {
		return nil
	}
	p := &packed{Lo: math.MaxFloat32, Hi: -math.MaxFloat32, Levels: levels}
	for _, plane := range planes {
		for _, v := range plane {
			if v-v == 0 { // finite
				p.Lo, p.Hi = min(p.Lo, float64(v)), max(p.Hi, float64(v))
			}
		}
	}
	p.Squared = p.Lo >= 0 // faint pixels get finer steps
	var low, high []byte
	var last int16
	for _, plane := range planes {
		for _, v := range plane {
			step := p.step(float64(v))
			zigzag := (step-last)<<1 ^ (step-last)>>15
			low, high, last = append(low, byte(zigzag)), append(high, byte(zigzag>>8)), step
		}
	}
	var out bytes.Buffer
	z := zlib.NewWriter(&out)
	_, _ = z.Write(append(low, high...)) // a buffer cannot fail
	_ = z.Close()
	p.Bytes = out.Bytes()
	return p
}

func (p *packed) step(value float64) int16 {
	share := (value - p.Lo) / (p.Hi - p.Lo)
	if !(share > 0) {
		return 0
	}
	if p.Squared {
		share = math.Sqrt(share)
	}
	return int16(math.Round(min(share, 1) * p.Levels))
}

// packMarks gives each set's rows and then its columns as two planes.
func packMarks(sets []marks) (all []map[string]any) {
	const levels = 8191
	for _, m := range sets {
		planes := make([][]float32, 2)
		for _, p := range m.points {
			planes[0], planes[1] = append(planes[0], float32(p.Y)), append(planes[1], float32(p.X))
		}
		colour := fmt.Sprintf("rgb(%d %d %d)", m.colour.R, m.colour.G, m.colour.B)
		points := pack(planes, levels)
		all = append(all, map[string]any{"colour": colour, "size": m.size, "run": m.run, "points": points})
	}
	return all
}

// mostViewed is the most pixels that a viewer holds.
const mostViewed = 1 << 24

// Viewer returns HTML that lets a reader window, zoom, pan, probe and flip the figure's pictures, or "" if it has
// none. It needs no server and no network. It starts as a button, which swaps it for the notebook's output before it.
func (f *Figure) Viewer() string {
	const fine, coarse, phaseLevels = 1023, 255, 127
	var views []map[string]any
	pixels := 0
	for _, p := range f.panels() {
		r := p.raster
		if r == nil || r.unlisted || f.err != nil {
			continue
		}
		v, unit := r.view()
		if pixels += v.height * v.width * (len(v.values) + len(v.phases)); pixels > mostViewed {
			return "<div>These images are too many for the viewer; show fewer at a time.</div>"
		}
		levels := float64(fine)
		if len(v.values) > 1 {
			levels = coarse
		}
		views = append(views, map[string]any{
			"title": strings.ReplaceAll(cmp.Or(v.title, p.title), "\n", ": "), "height": v.height, "width": v.width, "axes": v.axes,
			"lo": r.lo * r.worth() / unit, "hi": r.hi * r.worth() / unit, "unit": unit, "ramp": r.ramp,
			"values": pack(v.values, levels), "phases": pack(v.phases, phaseLevels), "marks": packMarks(r.marks),
		})
	}
	text, err := json.Marshal(map[string]any{"views": views, "cyclic": cyclic}) // which escapes <, so no title can end the script
	if views == nil || err != nil {                                             // JSON has no NaN, and such a scale nothing to explore
		return ""
	}
	id := fmt.Sprintf("kgr-%.6x", sha256.Sum256(text))
	return fmt.Sprintf(`<div class="kgr-viewer %s"></div><script>(%s)(%q,%s)</script>`, id, strings.TrimSpace(viewerScript), id, text)
}

package joint

import (
	"context"
	"math"
	"slices"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// group is some frames that share their maps. lead is the strongest.
type group struct {
	frames []*frame
	lead   *frame
	// maps is S on the site, and coils its operator. It has taken the lead's smooth phase, which leaves ρ nearly real.
	// The operator has a copy, so only a caller's encoding keeps the maps.
	maps  *kspace.Maps
	coils linop.Operator[*kspace.ComplexImage, *kspace.CoilImages]
	// shown is the same in the data's own coils and on its grid. It is nil while the maps are rough.
	shown *kspace.Maps

	// known, if not nil, is the completed centre of a lone frame, which a solve starts from.
	known *kspace.Scan
	// centreless says that the frames of a series have no fully sampled centre, and unfolds that they have one pooled.
	centreless, unfolds bool
}

// referenced says that the maps come from another scan than the data. Several frames can do better than a doubtful one.
func (g *group) referenced() bool {
	reference := prepare.Planes(g.lead.data).Reference
	return reference != nil && (reference.Warnings == nil || len(g.frames) == 1)
}

// findMaps gives each group the caller's maps, or estimates them.
func (s *stack) findMaps(ctx context.Context) error {
	for _, g := range s.groups {
		c, err := s.calibration(ctx, g)
		switch {
		case err != nil:
		case s.Maps != nil:
			err = s.give(g, s.Maps)
		default:
			err = s.estimate(ctx, g, c)
		}
		if err != nil {
			return err
		}
	}
	s.encode((*frame).plainImages)
	return nil
}

func (s *stack) give(g *group, maps *kspace.Maps) (err error) {
	g.shown = maps
	g.maps, err = s.in.MapsIn(maps, s.grid.H, s.grid.W, s.white.Apply)
	return err
}

func (s *stack) estimate(ctx context.Context, g *group, c calibration) error {
	m, err := espirit.EstimateShared(ctx, c.patches, s.grid, kspace.MaxSets, settings.cut, settings.fold)
	if err != nil {
		return err
	}
	if g.maps = sense.Export(s.grid, m.Sets); !c.rough || g.maps.Coils == 1 {
		g.shown, err = s.in.MapsOut(g.maps, s.white.Undo)
	}
	return err
}

// encode makes the operators of new maps, with the phase of each lead's coil images.
// It drops a second set that acts in no group.
func (s *stack) encode(images func(lead *frame) *kspace.CoilImages) {
	folds := slices.ContainsFunc(s.groups, func(g *group) bool {
		return g.maps.Sets > 1 && slices.ContainsFunc(g.maps.Set(1).Data, func(z complex64) bool { return z != 0 })
	})
	for _, g := range s.groups {
		if !folds {
			g.maps = g.maps.Set(0)
		}
		takePhase(g.maps, images(g.lead))
		if g.coils, s.sets = linop.Coils(g.maps), g.maps.Sets; !g.lead.own {
			g.maps = nil
		}
	}
}

func (f *frame) plainImages() *kspace.CoilImages {
	y, encoding := f.plainest()
	return encoding.Adjoint(y)
}

// takePhase turns the first set of maps, in place, by the smooth phase of what it sees in some coil images.
func takePhase(maps *kspace.Maps, images *kspace.CoilImages) {
	seen := kspace.NewCoilImages(1, maps.Height, maps.Width)
	eachRow := func(visit func(coil, lo, hi int)) {
		par.Blocks(len(seen.Data), maps.Width, func(_, lo, hi int) {
			for c := range maps.Coils {
				visit(c, lo, hi)
			}
		})
	}
	eachRow(func(c, lo, hi int) {
		sum, pixels := seen.Data[lo:hi], images.Coil(c)[lo:hi]
		for i, z := range maps.Coil(0, c)[lo:hi] {
			sum[i] += complex(real(z), -imag(z)) * pixels[i]
		}
	})
	k, down, across := seen.KSpace(), bell(maps.Height), bell(maps.Width)
	for i := range k.Data {
		k.Data[i] *= complex(down[i/maps.Width]*across[i%maps.Width], 0)
	}
	turns := k.Images()
	for i, size := range turns.RSS().Pix {
		if z := turns.Data[i]; size > 0 {
			turns.Data[i] = complex(real(z)/size, imag(z)/size)
		} else {
			turns.Data[i] = 1
		}
	}
	eachRow(func(c, lo, hi int) {
		pixels := maps.Coil(0, c)[lo:hi]
		for i, turn := range turns.Data[lo:hi] {
			pixels[i] *= turn
		}
	})
}

// bell is a Gaussian around the middle of n samples, cut where its values would become denormal.
func bell(n int) []float32 {
	const negligible = 1e-9
	values := make([]float32, n)
	for i := range values {
		d := float64(i-n/2) / settings.phaseWidth
		if value := math.Exp(-d * d / 2); value > negligible {
			values[i] = float32(value)
		}
	}
	return values
}

// rough says whether a solution will give some group better maps.
func (s *stack) rough() bool {
	return slices.ContainsFunc(s.groups, func(g *group) bool { return g.shown == nil })
}

// estimateAgain gives every group the maps of a solution's centres, and returns the solution in those maps.
func (s *stack) estimateAgain(ctx context.Context, x *kspace.ComplexImage) (*kspace.ComplexImage, error) {
	old := map[*group]linop.Operator[*kspace.ComplexImage, *kspace.CoilImages]{}
	solved := map[*frame]*kspace.ComplexImage{}
	for _, g := range s.groups {
		old[g], solved[g.lead] = g.coils, s.imageOf(x, slices.Index(s.frames, g.lead))
	}
	components := make([]*kspace.ComplexImage, s.components())
	for k := range components {
		components[k] = s.component(x, k)
	}
	for _, g := range s.groups {
		var c calibration
		for _, i := range mostPatches(len(g.frames)) {
			f := g.frames[i]
			k, err := f.kspace(s.imageOf(x, slices.Index(s.frames, f)))
			if err != nil {
				return nil, err
			}
			if scan, onGrid := f.y.(*kspace.Scan); onGrid && !f.own {
				k.Restore(scan)
			}
			c.patches = append(c.patches, k.Crop(s.centreBox()))
		}
		if err := s.estimate(ctx, g, c); err != nil {
			return nil, err
		}
	}
	s.encode(func(lead *frame) *kspace.CoilImages { return old[lead.group].Forward(solved[lead]) })
	x = kspace.NewComplexImage(len(components)*s.sets, s.grid.H, s.grid.W)
	for k, component := range components {
		g := s.frames[k].group
		copy(s.component(x, k).Data, g.coils.Adjoint(old[g].Forward(component)).Data)
	}
	return x, nil
}

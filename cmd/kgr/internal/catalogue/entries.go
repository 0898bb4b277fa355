package catalogue

// All lists the public scans. They belong to their authors.
func All() []Entry {
	const (
		unstated        = "none stated; ask its authors before passing it on"
		nonProfit       = "non-profit use only; the terms are in its repository"
		espiritExamples = "mikgroup/espirit-matlab-examples/61e3b9cb4ba1330d16ea8535a8ff7e57d489beac"
		aLORAKS         = "icon-lab/A-LORAKS-CS/8f47dd45ee1f3ff8c03ad250585080e34da6bc07"
	)
	return []Entry{
		{
			"brain8", "brain, 8 coils, 230×180, fully sampled",
			"Martin Uecker and Michael Lustig", unstated, "", espiritExamples,
			[]File{
				{"data/full.cfl", "18e9ea52ef8f212abcf6c62e20bb5a1007bac27f0954e78eb68f79e27f16ea3c"},
				{"data/full.hdr", "bb37e8d3508f266534e2401603c7b2b060598b7e1d0697a739c5c857123bced0"},
			},
		},
		{
			"folded8", "brain larger than the field of view, 8 coils, 320×256 with padding, fully sampled",
			"Michael Lustig", nonProfit, "", aLORAKS,
			[]File{
				{"ESPIRiT/data/brain_alias_8ch.mat", "169c09f66b7493790a66c334d66645f2ef918faab1d1efc91dffcdfe18a280cc"},
			},
		},
		{
			"mprage4", "brain, 4 coils, 256×256, fully sampled",
			"Tae Hyung Kim and Justin Haldar", nonProfit, "", aLORAKS,
			[]File{
				{"LORAKS V2.1/examples/MPRAGE_multi_channel.mat", "897c161c2ecbbf389fc0a9ad45e4cda1f9cb8f47c3a57924824e0f27c3c8e6ae"},
			},
		},
		{
			"brain16", "brain with very little noise, 16 coils, 96×96, fully sampled",
			"Mark Chiew", unstated, "", "mchiew/SENSE-tutorial/6d478a825af69f48732b07c2a5e535cce14c4b10",
			[]File{
				{"raw_data.mat", "46778382ddd39d0cbeea71701f793e2796a1c4a5937978793d21082722554a9a"},
			},
		},
		{
			"phantom4", "physical phantom as coil images, 4 coils, 256×256, fully sampled",
			"Qiegen Liu's group", unstated, "--domain image", "yqx7150/UGM-PI/95f8fae0da8e872f60385577d46bcef8268e8818",
			[]File{
				{"input_data/data/4h_Ph.mat", "eb638cff9a04d00d44a10d2262fdc7b9bf514e551cecde98e8a4a261cb183b0d"},
			},
		},
		{
			"t2single", "brain, one coil, 256×340, fully sampled",
			"Tae Hyung Kim and Justin Haldar", nonProfit, "", aLORAKS,
			[]File{
				{"LORAKS V2.1/examples/T2_single_channel.mat", "a9c2ac3c5e832ae483a6f146683ea83671e15b0800aad52b036cd3651dbace8c"},
			},
		},
		{
			"und2x2", "brain, 8 coils, 230×180, undersampled 2×2",
			"Martin Uecker and Michael Lustig", unstated, "", espiritExamples,
			[]File{
				{"data/und2x2.cfl", "008addc3c8eb0b9621b49aa0520bee22c7147c02b8171c1d344bc7c2435a5a50"},
				{"data/und2x2.hdr", "bb37e8d3508f266534e2401603c7b2b060598b7e1d0697a739c5c857123bced0"},
			},
		},
		{
			"sigpy8", "brain, 8 coils, 230×180, undersampled",
			"the SigPy authors", "BSD 3-clause", "", "mikgroup/sigpy-mri-tutorial/b21dcdcfac8557ebb4c2bda1e9faf2cb1e1b6a33",
			[]File{
				{"data/cartesian_ksp.npy", "bcfd07b767d26602bfccd08329321be57d500dc3f6b208cccddeb59162573045"},
			},
		},
		{
			"ismrmrd14", "ISMRMRD from a scanner, 14 coils, R = 3, with a noise scan",
			"Hui Xue", unstated, "", "gadgetron/GadgetronOnlineClass/6f9850fa0e494524f4e0da88ffbcdacf57e1829e",
			[]File{
				{"Courses/Day4/Lecture3/Grappa_ai/meas_MID00349_FID09273_SNR_R3.h5", "8975b3dc98c0155117abffa745df5540420906376a2e47d4aa5d7de178e54370"},
			},
		},
		{
			"spiral8", "spiral, 8 coils, 60 interleaves",
			"Michael Lustig", nonProfit, "--traj spiral8.mat --size 260x360", aLORAKS,
			[]File{
				{"ESPIRiT/data/spiral.mat", "4c0706e6f55245e58afd08cf41cc2c74b259b8e0737faee9bf11cacdb26182b8"},
			},
		},
	}
}

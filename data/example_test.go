package data_test

import (
	"fmt"

	"example.com/kgr/data"
)

func ExampleSimulate() {
	fmt.Println(data.Head())
	fmt.Println(data.Simulate(data.HeadOptions{Coils: 4, Height: 64, Width: 48}))
	// Output:
	// 8 coils, 192×160
	// 4 coils, 64×48
}

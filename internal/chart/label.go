package chart

import "math"

// A box is the room that a label takes, in pixels.
type box struct{ left, top, right, bottom float64 }

// label writes a series' label beside its first point, where it covers the least ink.
func (c *canvas) label(series Series) {
	if series.Label == "" || series.Shape == bar || len(series.Points) == 0 || !drawable(series.Points[0]) {
		return
	}
	const height, clearance = 14.0, 9.0
	x, y, width := c.x.pixel(series.Points[0][0]), c.y.pixel(series.Points[0][1]), textWidth(series.Label)*0.92
	var best box
	least := math.Inf(1)
	for ring := range 3 {
		for _, side := range []Point{{1, -1}, {1, 0}, {-1, -1}, {-1, 0}, {0, -1}, {0, 1}, {1, 1}, {-1, 1}} {
			centre := Point{x + side[0]*(width/2+clearance), y + side[1]*(height/2+clearance+height*float64(ring))}
			room := box{centre[0] - width/2, centre[1] - height/2, centre[0] + width/2, centre[1] + height/2}
			if cost := c.crowding(box{room.left - 3, room.top - 2, room.right + 3, room.bottom + 2}) + 4*float64(ring); cost < least {
				best, least = room, cost
			}
		}
	}
	baseline := best.bottom - 2.5
	c.ink = append(c.ink, []Point{{best.left, best.top}, {best.right, best.top}, {best.left, baseline}, {best.right, baseline}})
	c.text(best.left+width/2, baseline, `text-anchor="middle" stroke="white" stroke-opacity="0.6" stroke-width="3" paint-order="stroke"`, series.Label)
}

// crowding is the length of the lines that cross a box, and more if that leaves the frame.
func (c *canvas) crowding(room box) float64 {
	length := 0.0
	if room.left < plotLeft || room.right > plotLeft+plotWidth || room.top < plotTop || room.bottom > c.bottom {
		length = plotWidth
	}
	for _, line := range c.ink {
		for i := 1; i < len(line); i++ {
			length += room.clip(line[i-1], line[i])
		}
	}
	return length
}

// clip returns the length of the part of a segment that lies in the box.
func (b box) clip(from, to Point) float64 {
	first, last := 0.0, 1.0
	for axis, limits := range [2][2]float64{{b.left, b.right}, {b.top, b.bottom}} {
		step := to[axis] - from[axis]
		if step != 0 {
			enter, leave := (limits[0]-from[axis])/step, (limits[1]-from[axis])/step
			first, last = max(first, min(enter, leave)), min(last, max(enter, leave))
		} else if from[axis] < limits[0] || from[axis] > limits[1] {
			return 0
		}
	}
	return max(last-first, 0) * math.Hypot(to[0]-from[0], to[1]-from[1])
}

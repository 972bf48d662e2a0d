//! A cylinder's section, cut into chords that run along the link.

use crate::model::view::{Vector, View, detour};

/// An elliptic section in the link's plan: x from the transmitter to the receiver, y to the left.
pub(super) struct Outline {
    /// The length of the link in the plan, m.
    pub span: f64,
    centre: [f64; 2],
    half_width: f64,
    /// Half the length of the chord through the centre, m.
    half_depth: f64,
    /// How far ahead of the centre the leftmost point is, m.
    shear: f64,
}

/// The part of a chord that lies between the antennas, or else its nearer end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chord {
    /// Where it starts and ends along the link, m.
    pub ends: [f64; 2],
    /// How far to the left of the link's line it is, m.
    pub offset: f64,
    /// The lengths in the plan from each antenna to its middle, m.
    pub legs: [f64; 2],
}

impl Chord {
    pub fn length(&self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    pub fn middle(&self) -> f64 {
        0.5 * (self.ends[0] + self.ends[1])
    }
}

impl Outline {
    pub fn new(view: &View) -> Self {
        let ([ahead, left], [a, b]) = (view.plan_axes(), view.half);
        let half_width = view.reach(&left);
        Self {
            span: view.plan_range(),
            centre: [-view.tx.dot(&ahead), -view.tx.dot(&left)],
            half_width,
            half_depth: a * b / half_width,
            shear: (a * a * left.x * ahead.x + b * b * left.y * ahead.y) / half_width,
        }
    }

    /// The chord at `place`, from −1 on the right to 1 on the left.
    pub fn chord(&self, place: f64) -> Chord {
        let half = self.half_depth * (1.0 - place * place).sqrt();
        let middle = self.centre[0] + place * self.shear;
        let ends = [0.0, self.span].map(|x| x.clamp(middle - half, middle + half));
        let (x, offset) = (0.5 * (ends[0] + ends[1]), self.centre[1] + place * self.half_width);
        Chord { ends, offset, legs: [x.hypot(offset), (self.span - x).hypot(offset)] }
    }

    /// The place of the chord that is nearest to the link's line.
    pub fn crossing(&self) -> f64 {
        (-self.centre[1] / self.half_width).clamp(-1.0, 1.0)
    }

    /// The unit tangents of the outline at both ends of the chord at `place`.
    pub fn tangents(&self, place: f64) -> [Vector; 2] {
        let root = (1.0 - place * place).sqrt();
        [1.0, -1.0].map(|sign| {
            let along = self.shear * root + sign * self.half_depth * place;
            Vector::new(along, self.half_width * root, 0.0).normalize()
        })
    }

    /// The radius of curvature at the leftmost and the rightmost point, m.
    pub fn side_radius(&self) -> f64 {
        self.half_depth.powi(2) / self.half_width
    }

    /// The detour by way of an endless upright edge at `(x, y)`, on a link that climbs by `rise`.
    pub fn detour(&self, x: f64, y: f64, rise: f64) -> f64 {
        let level = detour(x, self.span - x, y);
        let run = self.span + level;
        level * (run + self.span) / (run.hypot(rise) + self.span.hypot(rise))
    }
}

/// A range of a parameter. It runs backwards where `end` is less than `start`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub start: f64,
    pub end: f64,
}

impl Interval {
    pub const UNIT: Self = Self::new(0.0, 1.0);
    pub const TURN: Self = Self::new(0.0, std::f64::consts::TAU);
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    pub const fn new(start: f64, end: f64) -> Self {
        Self { start, end }
    }

    pub(crate) fn low(self) -> f64 {
        self.start.min(self.end)
    }

    pub(crate) fn high(self) -> f64 {
        self.start.max(self.end)
    }

    /// Negative for a backward interval.
    pub(crate) fn span(self) -> f64 {
        self.end - self.start
    }

    pub fn length(self) -> f64 {
        self.span().abs()
    }

    #[doc(hidden)]
    pub fn is_finite(self) -> bool {
        self.span().is_finite()
    }

    pub(crate) fn is_backward(self) -> bool {
        self.end < self.start
    }

    #[doc(hidden)]
    pub fn reversed(self) -> Self {
        Self::new(self.end, self.start)
    }

    pub(crate) fn reversed_if(self, reverse: bool) -> Self {
        if reverse { self.reversed() } else { self }
    }

    pub(crate) fn forward(self) -> Self {
        Self::new(self.low(), self.high())
    }

    /// `start` at 0 and `end` at 1, both exactly.
    pub fn at(self, fraction: f64) -> f64 {
        if fraction == 1.0 { self.end } else { self.start + fraction * self.span() }
    }

    pub(crate) fn middle(self) -> f64 {
        self.at(0.5)
    }

    #[doc(hidden)]
    pub fn fraction(self, t: f64) -> f64 {
        (t - self.start) / self.span()
    }

    #[doc(hidden)]
    pub fn contains(self, t: f64) -> bool {
        self.low() <= t && t <= self.high()
    }

    #[doc(hidden)]
    pub fn clamp(self, t: f64) -> f64 {
        t.max(self.low()).min(self.high())
    }

    /// `t`, moved into the interval by whole lengths of it.
    pub(crate) fn wrap(self, t: f64) -> f64 {
        if self.contains(t) { t } else { self.low() + (t - self.low()).rem_euclid(self.length()) }
    }

    /// Both ends, and the cuts that make `parts` equal parts.
    #[doc(hidden)]
    pub fn divide(self, parts: usize) -> impl Iterator<Item = f64> {
        (0..=parts).map(move |index| self.at(index as f64 / parts as f64))
    }

    /// Both ends, and the rising `cuts` that lie well between them, in this interval's direction.
    pub(crate) fn cut_at(self, cuts: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let slack = 1e-10 * self.length();
        let mut all = vec![self.low()];
        for cut in cuts {
            if cut > all[all.len() - 1] + slack && cut < self.high() - slack {
                all.push(cut);
            }
        }
        all.push(self.high());
        if self.is_backward() {
            all.reverse();
        }
        all
    }

    /// The intervals between neighbouring cuts.
    pub(crate) fn between(cuts: &[f64]) -> impl Iterator<Item = Self> + Clone {
        cuts.windows(2).map(|pair| Self::new(pair[0], pair[1]))
    }

    /// Cuts an interval of angles into equal parts of at most `step`.
    pub(crate) fn divide_angle(self, step: f64) -> Vec<f64> {
        self.divide(((self.length() / step - 1e-6).ceil() as usize).clamp(1, 256)).collect()
    }
}

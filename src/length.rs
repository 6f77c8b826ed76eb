use std::str::FromStr;

/// A positive length as users write it: `0.01`, `0.01mm`, `0.001in` or `1%`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Length {
    Millimetres(f64),
    /// Of a size that the stage chooses.
    Percent(f64),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "`{0}` is not a length: write a positive number with a decimal point, and mm, um, cm, m, in or %, as in 0.01mm"
)]
pub struct LengthError(String);

impl Length {
    /// In millimetres, where 100% is `size`.
    pub fn of(self, size: f64) -> f64 {
        match self {
            Self::Millimetres(length) => length,
            Self::Percent(percent) => size * percent / 100.0,
        }
    }
}

impl FromStr for Length {
    type Err = LengthError;

    fn from_str(text: &str) -> Result<Self, LengthError> {
        let error = || LengthError(text.into());
        let number = text.trim().trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '%');
        let value =
            number.trim().parse().ok().filter(|value| (1e-15..1e15).contains(value)).ok_or_else(error)?;
        let factor = match text.trim()[number.len()..].to_lowercase().as_str() {
            "%" => return Ok(Self::Percent(value)),
            "" | "mm" => 1.0,
            "um" | "µm" | "μm" => 1e-3,
            "cm" => 10.0,
            "m" => 1e3,
            "in" | "inch" => 25.4,
            _ => return Err(error()),
        };
        Ok(Self::Millimetres(value * factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_read_and_nonsense_is_refused() {
        for (text, millimetres) in
            [("0.5", 0.5), ("1e-2mm", 0.01), (" 2 IN", 50.8), ("500µm", 0.5), ("1%", 2.0)]
        {
            assert_eq!(text.parse::<Length>().unwrap().of(200.0), millimetres, "{text}");
        }
        for text in ["", "mm", "0", "-1mm", "0,5", "nan", "inf", "1 furlong"] {
            assert!(text.parse::<Length>().is_err(), "{text}");
        }
    }
}

//! The kinds of decision. Each has its own mixer weights, and its own line in a study.

macro_rules! sites {
    ($($site:ident),+ $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Site { $($site),+ }

        impl Site {
            pub const ALL: &[Site] = &[$(Site::$site),+];
        }
    };
}

sites! {
    Frame,
    TextMatch,
    TextLiteral,
    StringChoice,
    NumberAny,
    NumberGuess,
    NumberSign,
    NumberVariant,
    NumberWay,
    NumberRank,
    NumberShort,
 NumberStep,
 NumberResidue,
    NumberBase,
    NumberUnit,
    NumberLength,
    NumberDigits,
    NumberNoise,
    NumberSpelling,
    StepToken,
    StepInteger,
    StepReference,
    StepReferenceRank,
    StepOrder,
    StepOrderRank,
    StepId,
    StepLayout,
    IgesDirectory,
    IgesToken,
    IgesInteger,
    IgesLayout,
    Deflate,
}

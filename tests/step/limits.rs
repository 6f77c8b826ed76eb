//! Small files that would take for ever, or all the memory.

use brepress::exchange::{CadFile, DEFAULT_CHORD, MAX_NESTING, Target};
use brepress_fixtures::{Id, Product, Script};

use crate::assemblies::{leaf, mapped};
use crate::common::*;

#[test]
fn a_cycle_is_spelled_out() {
    let records: [fn(Id) -> String; 5] = [
        |own| format!("TRIMMED_CURVE('',{own},(PARAMETER_VALUE(0.)),(PARAMETER_VALUE(1.)),.T.,.PARAMETER.)"),
        |own| format!("OFFSET_SURFACE('',{own},1.,.F.)"),
        |own| format!("ORIENTED_EDGE('',*,*,{own},.T.)"),
        |own| format!("GEOMETRIC_SET('',({own}))"),
        |own| format!("SURFACE_CURVE('',{own},(),.CURVE_3D.)"),
    ];
    for record in records {
        let own = Script::new("").next_id();
        let file = part(|script| script.add(record(own)));
        assert_says(&[refusal(&file)], &format!("cycle: {own} -> {own}"));
    }
}

#[test]
fn an_assembly_that_holds_itself_is_refused() {
    let by_occurrence = script(|script| {
        let (child, target) = (leaf(script), script.shift(X));
        let (parent, child) = (script.assembly("Top", &[("", child, target)]).definition, child.definition);
        script.add(format!("NEXT_ASSEMBLY_USAGE_OCCURRENCE('2','','',{child},{parent},$)"))
    });
    let by_mapping = script(|script| {
        let Product { origin, representation, .. } = leaf(script);
        let item = mapped(script, origin, representation, origin);
        *script.record(representation) = script.record(representation).replace("',(", &format!("',({item},"));
    });
    for file in [by_occurrence, by_mapping] {
        assert_says(&[refusal(&file)], "form a cycle");
    }
}

#[test]
fn a_unit_that_is_defined_by_itself_is_refused() {
    let file = part(|script| {
        let size =
            script.add(format!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.),#{})", script.next_id().0 + 1));
        let unit = script.add(format!("(CONVERSION_BASED_UNIT('',{size})LENGTH_UNIT()NAMED_UNIT(*))"));
        let angle = script.radian();
        script.units(unit, angle);
        brick(script)
    });
    assert_says(&[refusal(&file)], "form a cycle");
}

/// Assemblies within assemblies, each of which holds the next `copies` times.
fn tower(depth: usize, copies: usize) -> Vec<u8> {
    script(|script| {
        let (first, target) = (leaf(script), script.shift(X));
        (0..depth).fold(first, |child, _| script.assembly("Level", &vec![("", child, target); copies]))
    })
}

#[test]
fn nesting_is_read_up_to_its_limit_and_refused_beyond() {
    let deep = MAX_NESTING - 10;
    assert_near(measure(&tower(deep, 1)).bounds.unwrap().min.x, deep as f64);
    assert_says(&[refusal(&tower(MAX_NESTING + 1, 1))], "nest deeper than the limit");
}

#[test]
fn reuse_that_doubles_at_each_level_is_refused() {
    assert_says(&[refusal(&tower(70, 2))], "more than the limit");
    let sets = part(|script| {
        let point = script.point(X);
        (0..70).fold(point, |inner, _| script.add(format!("GEOMETRIC_SET('',({inner},{inner}))")))
    });
    assert_says(&[refusal(&sets)], "reused so often");
}

#[test]
fn a_spline_whose_counts_are_absurd_is_left_out() {
    let file = part(|script| script.spline(&wave()));
    for (from, to, words) in [
        ("((4,4)", "((4,4000000000000)", "multiplicities"),
        ("((4,4)", "((12,-4)", "multiplicities"),
        ("B_SPLINE_CURVE(3,", "B_SPLINE_CURVE(3000000000,", "degree"),
        ("B_SPLINE_CURVE((1.0,", "B_SPLINE_CURVE((", "weight is missing"),
    ] {
        assert_says(&open(&replaced(&file, from, to)).model.skipped, words);
    }
}

#[test]
fn a_huge_id_costs_nothing() {
    let file = replaced(&part(brick), "#1=", "#9000000000000000000=CARTESIAN_POINT('',(0.,0.,0.));\n#1=");
    assert_measures(&file, [22.0, 6.0]);
}

#[test]
fn no_misdirected_reference_makes_reading_measuring_or_converting_panic() {
    let file = String::from_utf8(solid(seamed_can)).unwrap();
    let count = file.matches('=').count();
    let references = file.match_indices('#').map(|(at, _)| at + 1).filter(|&at| !file[..at].ends_with("\n#"));
    let mut reported = 0;
    for (turn, at) in references.enumerate() {
        let rest = file[at..].trim_start_matches(|digit: char| digit.is_ascii_digit());
        let changed = format!("{}{}{rest}", &file[..at], 1 + turn * 37 % count);
        let Ok(changed) = CadFile::read(changed.into()) else { continue };
        assert!(changed.model.measure().area.is_finite());
        let targets = [Target::Step, Target::Iges { solids: true }, Target::Glb(DEFAULT_CHORD)];
        assert!(
            targets.into_iter().flat_map(|target| changed.export(target)).all(|new| !new.bytes.is_empty())
        );
        reported += usize::from(!changed.model.skipped.is_empty());
    }
    assert!(reported > 20, "{reported}");
}

use brepress::brep::Model;
use brepress::exchange::Target;
use brepress::verify::{Verdict, compare};
use brepress_fixtures::{catalogue, xyz};

use crate::common::*;

#[test]
fn each_sample_keeps_its_instances_names_and_colours() {
    let cases = catalogue().into_iter().flat_map(|sample| {
        EXACT.map(|target| (format!("{} as {target:?}", sample.name), (sample.clone(), target)))
    });
    check_each(cases, |(sample, target)| {
        let file = open(&converted(&sample.bytes, target));
        let (before, after) = (read(&sample.bytes), &file.model);
        assert_eq!(
            (after.counts().instances, after.faces.len()),
            (before.counts().instances, before.faces.len())
        );
        assert_eq!(painted(after), painted(&before));
        let mut kept = names(after);
        kept.insert(file.header().product.clone());
        assert!(names(&before).is_subset(&kept), "{:?} is not in {kept:?}", names(&before));
    });
}

#[test]
fn a_name_in_any_script_comes_through() {
    let name = "Gehäuse 轴, 3/4'; \\x";
    let file = replaced(&part(brick), "'Brick'", r"'Geh\X\E4use \X2\8F74\X0\, 3/4''; \\x'");
    for target in EXACT {
        let back = converted(&converted(&file, target), Target::Step);
        assert!(names(&read(&back)).contains(name), "{target:?}: {:?}", names(&read(&back)));
    }
}

#[test]
fn the_names_and_colours_of_free_curves_come_through() {
    let file = draw(|drawing| {
        for (curve, name) in [(drawing.spline(&wave()), "Rail"), (drawing.line(X, Y), "Axis")] {
            drawing.name(&[curve], name);
            drawing.colour(&[curve], [50.0, 25.0, 0.0]);
        }
    });
    let styles = |model: Model| {
        Vec::from_iter(model.parts[model.root().unwrap()].wires.iter().map(|wire| wire.style.clone()))
    };
    for target in EXACT {
        assert_eq!(styles(read(&converted(&file, target))), styles(read(&file)), "{target:?}");
    }
}

#[test]
fn layers_and_hidden_bodies_come_through() {
    let file = part(|script| {
        let solid = brick(script);
        script.add(format!("PRESENTATION_LAYER_ASSIGNMENT('12','',({solid}))"));
        script.add(format!("INVISIBILITY(({solid}))"));
        solid
    });
    for target in EXACT {
        let model = read(&converted(&converted(&file, target), Target::Step));
        let body = &model.parts[model.root().unwrap()].bodies[0];
        let style = model.faces[body.faces().next().unwrap()].style.clone().or(&body.style);
        assert_eq!((style.layer, style.hidden), (Some(12), true), "{target:?}");
    }
}

/// A known solid, moved off its axis, and then doubled and mirrored.
pub fn mirrored(known: &Known) -> Vec<u8> {
    let mut file = open(&known.bytes);
    for (linear, shift) in [(xyz(1.0, 1.0, 1.0), xyz(1.0, 2.0, 3.0)), (xyz(2.0, -2.0, 2.0), 10.0 * X)] {
        let transform =
            brepress::geometry::Transform { linear: nalgebra::Matrix3::from_diagonal(&linear), shift };
        file.model.place(transform);
    }
    file.export(Target::Iges { solids: true }).unwrap().bytes
}

#[test]
fn a_mirrored_and_scaled_instance_is_the_same_solid_in_step() {
    check_known_solids(|known| {
        let iges = mirrored(&known);
        let step = converted(&iges, Target::Step);
        assert_measures(&step, [4.0 * known.area, 8.0 * known.volume]);
        let bounds = measure(&known.bytes).bounds.unwrap();
        let (low, high) = (2.0 * (bounds.min + xyz(6.0, 2.0, 3.0)), 2.0 * (bounds.max + xyz(6.0, 2.0, 3.0)));
        assert_box(&measure(&step), [low.x, -high.y, low.z, high.x, -low.y, high.z]);
        assert_eq!(compare(&read(&step), &read(&iges), None).unwrap().verdict, Verdict::SameShape);
    });
}

#[test]
fn instances_of_one_part_keep_their_own_colours() {
    let file = draw(|drawing| {
        let [first, second] = [ORIGIN, Y].map(|start| drawing.line(start, start + X));
        let face = drawing.ruled(first, second);
        let subfigure = drawing.subfigure("Tile", 0, &[face]);
        for (height, colour) in [(0.0, [100.0, 0.0, 0.0]), (1.0, [0.0, 0.0, 100.0]), (2.0, [100.0, 0.0, 0.0])]
        {
            let matrix = drawing.matrix([X, Y, Z], height * Z);
            let instance = drawing.instance(subfigure, matrix);
            drawing.colour(&[instance], colour);
        }
    });
    for target in EXACT {
        let colours = painted(&read(&converted(&file, target)));
        assert_eq!(colours, [(Some([0, 0, 1000]), 1), (Some([1000, 0, 0]), 2)].into(), "{target:?}");
    }
}

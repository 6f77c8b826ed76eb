use brepress_mesh::{Error, Scene, glb, html, stl};

use crate::scenes::unit_cube;

fn assert_refused(spoil: impl Fn(&mut Scene), error: Error) {
    let mut scene = unit_cube();
    spoil(&mut scene);
    for result in [glb(&scene), stl(&scene), html(&scene, &[], &[])] {
        assert_eq!(result.err().as_ref(), Some(&error));
    }
}

#[test]
fn an_index_out_of_range_is_an_error() {
    assert_refused(|scene| scene.nodes[0].parent = Some(0), Error::Parent { node: 0, parent: 0 });
    assert_refused(|scene| scene.nodes[0].shape = Some(1), Error::Shape { node: 0, shape: 1 });
    let vertex = Error::Vertex { shape: 0, patch: 2, vertex: 4 };
    assert_refused(|scene| scene.shapes[0].patches[2].triangles[0][0] = 4, vertex);
}

#[test]
fn a_number_that_cannot_be_written_is_an_error() {
    for number in [f64::NAN, f64::INFINITY, 1e300] {
        assert_refused(
            |scene| scene.shapes[0].patches[0].positions[0][0] = number,
            Error::Coordinate { shape: 0 },
        );
        assert_refused(|scene| scene.nodes[0].transform[0][3] = number, Error::Transform { node: 0 });
    }
    assert_refused(|scene| scene.nodes[0].transform[0][0] = 0.0, Error::Transform { node: 0 });
}

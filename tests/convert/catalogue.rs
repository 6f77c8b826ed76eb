use brepress_fixtures::catalogue;

use crate::common::*;

#[test]
fn each_sample_has_the_measures_of_its_dimensions() {
    for sample in catalogue() {
        let (model, measures) = (read(&sample.bytes), measure(&sample.bytes));
        assert!(model.warnings.is_empty(), "{}: {:?}", sample.name, model.warnings);
        assert_eq!((model.counts().faces, measures.free_edges), (sample.faces, 0), "{}", sample.name);
        assert_near(measures.area, sample.area);
        assert_near(measures.volume.unwrap(), sample.volume);
        assert_box(&measures, sample.bounds);
    }
}

#[test]
fn an_unchanged_sample_gives_its_bytes_back() {
    for sample in catalogue() {
        assert!(open(&sample.bytes).into_bytes().unwrap() == sample.bytes, "{}", sample.name);
    }
}

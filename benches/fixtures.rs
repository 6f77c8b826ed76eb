//! Reading, measuring and meshing each part of the sample catalogue.

use brepress::exchange::{CadFile, DEFAULT_CHORD, Target};
use brepress_fixtures::catalogue;
use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};

fn read(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("read");
    for sample in catalogue() {
        group.throughput(Throughput::Bytes(sample.bytes.len() as u64));
        group.bench_function(sample.name, |bencher| {
            let read = |bytes| CadFile::read(bytes).unwrap();
            bencher.iter_batched(|| sample.bytes.clone(), read, BatchSize::SmallInput);
        });
    }
}

fn on_each_part<T>(criterion: &mut Criterion, name: &str, work: impl Fn(&CadFile) -> T) {
    let mut group = criterion.benchmark_group(name);
    for sample in catalogue() {
        let file = CadFile::read(sample.bytes).unwrap();
        group.bench_function(sample.name, |bencher| bencher.iter(|| work(&file)));
    }
}

fn measure(criterion: &mut Criterion) {
    on_each_part(criterion, "measure", |file| file.model.measure());
}

fn mesh(criterion: &mut Criterion) {
    on_each_part(criterion, "mesh", |file| file.export(Target::Glb(DEFAULT_CHORD)).unwrap());
}

criterion_group!(benches, read, measure, mesh);
criterion_main!(benches);

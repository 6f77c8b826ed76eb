//! A long path on a large net, and both methods of fitting against the points and the net's size.

use std::time::Instant;

use brepress::Length;
use brepress::deform::{At, Constraint, Influence, Path, deform_surface};
use brepress::fit::{Method, Options, fit};
use brepress::geometry::{Control, Knots, NurbsSurface, Uv, Vec3};

/// A bicubic sheet of 100 by 100 control points, 1 mm apart.
fn sheet() -> NurbsSurface {
    let knots = || Knots::new(3, (0..104).map(|at| f64::from(at.clamp(3, 100) - 3)).collect()).unwrap();
    let controls =
        (0..10_000).map(|at| Control::from(Vec3::new(f64::from(at % 100), f64::from(at / 100), 0.0)));
    NurbsSurface::new([knots(), knots()], controls.collect()).unwrap()
}

fn pull_a_hook() {
    let along = |step: i32| libm::sincos(0.04 * f64::from(step));
    let path = (1..=100).map(along).map(|(up, out)| Vec3::new(49.5 + 25.0 * (1.0 - out), 49.5, 25.0 * up));
    let at = At::Face { entity: String::new(), uv: Uv::repeat(48.5) };
    let hook =
        [Constraint::new(at, Path::Through(path.collect()), Influence::Radius(Length::Millimetres(30.0)))];
    let surface = sheet();
    let once = |_| {
        let start = Instant::now();
        std::hint::black_box(deform_surface(&surface, &hook).unwrap());
        start.elapsed()
    };
    let mut times: Vec<_> = (0..101).map(once).collect();
    times.sort();
    println!(
        "A path through 100 points on a net of 100 x 100, with a radius of 30 spans: {:.2?} at the median\n",
        times[50]
    );
}

/// Rows of x, y and z over 100 by 100 mm, scattered, with noise of 0.003 mm RMS.
fn hills(count: u32) -> String {
    let scattered = |at: u32, step: f64| (f64::from(at) * step).fract();
    let row = |at: u32| {
        let (x, y) = (100.0 * scattered(at, 0.754_877_666_246_7), 100.0 * scattered(at, 0.569_840_290_998_1));
        let z = 8.0 * libm::sin(x / 11.0) * libm::cos(y / 14.0) + libm::sin(x / 3.0 + y / 4.0);
        format!("{x:.4} {y:.4} {:.4}\n", z + 0.01 * (libm::sin(f64::from(at)) * 43_758.545_3).rem_euclid(1.0))
    };
    (0..count).map(row).collect()
}

fn main() {
    pull_a_hook();
    println!("| Points | Tolerance, mm | Method | Net | RMS, mm | Greatest, mm | Seconds |\n|-|-|-|-|-|-|-|");
    for (count, tolerance) in
        [(10_000, 0.05), (100_000, 0.5), (100_000, 0.05), (100_000, 0.005), (1_000_000, 0.05)]
    {
        let scan = hills(count);
        for method in [Method::Global, Method::Blend] {
            let mut options = Options::new(Some(Length::Millimetres(tolerance)));
            options.method = method;
            let start = Instant::now();
            let found = fit(scan.as_bytes(), &options).map_or_else(
                |cause| format!("{cause} | |"),
                |done| {
                    format!(
                        "{} x {} | {:.4} | {:.3}",
                        done.control_points[0], done.control_points[1], done.rms, done.max_deviation
                    )
                },
            );
            println!(
                "| {count} | {tolerance} | {method:?} | {found} | {:.1} |",
                start.elapsed().as_secs_f64()
            );
        }
    }
}

use super::*;

/// Every unit's sums for rows of inputs that lie side by side, and the same again for inputs that all keys share.
fn everywhere(matrix: &Matrix, clip: f32, inputs: &[f32]) -> Vec<Vec<f32>> {
    let (width, split) = (matrix.rows(), matrix.rows() / 3);
    let slots =
        [Slot { start: 0, stride: 0, width: split }, Slot { start: split, stride: width, width: width - split }];
    let activations = [inputs, &[f32::MAX; TILE]].concat();
    let product = |backend| {
        let linear = Linear::new(backend, matrix, clip).unwrap();
        linear.multiply(&slots, &activations, &mut Scratch::new(linear.columns())).to_vec()
    };
    Backend::available().map(product).collect()
}

#[test]
fn every_unit_gives_the_same_bits_and_they_are_near_the_exact_product_at_every_size() {
    let mut random = fastrand::Rng::with_seed(1);
    for rows in (1..40).chain([255, MOST_INPUTS]) {
        let columns = random.usize(1..40);
        let mut noise = |count: usize, most: f32| Vec::from_iter((0..count).map(|_| most * (2.0 * random.f32() - 1.0)));
        let (matrix, inputs) = (Matrix { columns, values: noise(rows * columns, 1.0) }, noise(KEYS * rows, 5.0));
        let found = everywhere(&matrix, 4.0, &inputs);
        assert!(found.iter().all(|it| *it == found[0]), "{rows}");
        for (key, sums) in found[0].chunks(columns.next_multiple_of(TILE)).enumerate() {
            let input = |row: usize| inputs[if row < rows / 3 { row } else { key * rows + row }].clamp(-4.0, 4.0);
            for (column, sum) in sums.iter().enumerate() {
                let exact: f32 = (0..rows).map(|row| input(row) * matrix.at(row, column)).sum();
                assert!((sum - exact).abs() < 0.03 * libm::sqrtf(rows as f32), "{rows}: {sum} is not {exact}");
            }
        }
    }
}

#[test]
fn last_inputs_that_all_keys_share_give_the_bits_that_a_copy_for_each_key_gives() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut noise = |count: usize| Vec::from_iter((0..count).map(|_| random.f32() - 0.5));
    for (own, shared) in (0..20).flat_map(|own| [1, 2, 3, 17].map(|shared| (own, shared))) {
        let matrix = Matrix { columns: 20, values: noise(20 * (own + shared + 1)) };
        let activations = [noise(KEYS * own), noise(shared).repeat(KEYS), vec![0.25; KEYS + TILE]].concat();
        let slots = |step: usize| {
            [(0, own, own), (KEYS * own, step * shared, shared), (KEYS * (own + shared), step, 1)]
                .map(|(start, stride, width)| Slot { start, stride, width })
        };
        for backend in Backend::available() {
            let linear = Linear::new(backend, &matrix, 1.0).unwrap();
            let product = |step| linear.multiply(&slots(step), &activations, &mut Scratch::new(32)).to_vec();
            assert_eq!(product(0), product(1), "{own} {shared} {backend:?}");
        }
    }
}

#[test]
fn the_largest_sums_do_not_overflow_and_a_larger_matrix_is_refused() {
    let matrix = |rows: usize| Matrix { columns: 2, values: [1.0, -1.0].repeat(rows) };
    for sign in [1.0, -1.0] {
        for sums in everywhere(&matrix(MOST_INPUTS), 1.0, &vec![9.0 * sign; KEYS * MOST_INPUTS]) {
            assert_eq!([sums[0].round(), sums[1].round()], [512.0 * sign, -512.0 * sign]);
        }
    }
    assert!(Linear::new(Backend::Plain, &matrix(MOST_INPUTS + 1), 1.0).is_err_and(|it| it.contains("over 512")));
}

#[test]
fn pruned_weights_are_skipped_and_the_rest_give_their_exact_product() {
    let mut random = fastrand::Rng::with_seed(3);
    for (rows, kept) in [3, 40, 255, MOST_INPUTS].into_iter().flat_map(|rows| [0, 1, 5, 9].map(|kept| (rows, kept))) {
        let is_kept = Vec::from_iter((0..rows).map(|_| random.u8(..10) < kept));
        // Each two rows by a tile of columns are one block.
        let weight = |n: usize| if is_kept[n / 64 * 2 % (rows - 1) + n % 32 / TILE] { random.i8(-1..=1) } else { 0 };
        let matrix = Matrix { columns: 32, values: (0..rows * 32).map(weight).map(f32::from).collect() };
        let inputs = Vec::from_iter((0..KEYS * rows).map(|_| random.f32()));
        for (key, sums) in everywhere(&matrix, 1.0, &inputs).iter().flat_map(|it| it.chunks(32).enumerate()) {
            let input = |row: usize| inputs[if row < rows / 3 { row } else { key * rows + row }];
            for (column, sum) in sums.iter().enumerate() {
                let exact: f32 = (0..rows).map(|row| input(row) * matrix.at(row, column)).sum();
                assert!((sum - exact).abs() < 1e-3, "{rows} {kept}: {sum} is not {exact}");
            }
        }
        let linear = Linear::new(Backend::Plain, &matrix, 1.0).unwrap();
        let steps: usize = linear.tiles.iter().map(|tile| tile.steps.len()).sum();
        assert!(steps <= is_kept.iter().filter(|&&it| it).count() + 2, "{rows} {kept}");
    }
}

//! Carries sound from one device's clock to another's. The two drift apart, so it is read a little faster or slower.

use rtrb::Consumer;

/// The blocks in which the least that was waiting is found.
const WATCH: usize = 64;
/// The most that the speed changes, which is under two cents.
const MOST_CHANGE: f64 = 1e-3;
/// After each watch, the speed is set to work off this share of the surplus in the next.
const RESPONSE: f64 = 0.25;

pub struct Follower {
    sound: Consumer<f32>,
    /// The newest samples, and the place between the middle two that is read next.
    near: [f32; 4],
    place: f64,
    speed: f64,
    /// In this watch: the blocks, their frames, and the fewest samples that one has left waiting.
    blocks: usize,
    frames: usize,
    least: usize,
    /// After running dry it waits until there is enough again.
    is_filling: bool,
}

impl Follower {
    pub fn new(sound: Consumer<f32>) -> Self {
        Self {
            sound,
            near: [0.0; 4],
            place: 0.0,
            speed: 1.0,
            blocks: 0,
            frames: 0,
            least: usize::MAX,
            is_filling: true,
        }
    }

    /// Gives a block. It aims to leave a block waiting at the least, since a block may come just after it is needed.
    pub fn play(&mut self, frames: usize, mut out: impl FnMut(f32)) {
        let needed = (self.place + self.speed * frames as f64) as usize;
        self.is_filling = self.sound.slots() < needed + if self.is_filling { frames } else { 0 };
        if self.is_filling {
            return (0..frames).for_each(|_| out(0.0));
        }
        (0..frames).for_each(|_| out(self.next()));
        (self.blocks, self.frames) = (self.blocks + 1, self.frames + frames);
        self.least = self.least.min(self.sound.slots());
        if self.blocks == WATCH {
            let mut surplus = self.least as f64 - frames as f64;
            // What has piled up in a drop-out is only delay, and would take minutes to work off.
            if surplus > 2.0 * frames as f64 {
                _ = self.sound.read_chunk(std::mem::take(&mut surplus) as usize).map(|chunk| chunk.commit_all());
            }
            self.speed = 1.0 + (RESPONSE * surplus / self.frames as f64).clamp(-MOST_CHANGE, MOST_CHANGE);
            (self.blocks, self.frames, self.least) = (0, 0, usize::MAX);
        }
    }

    /// By Catmull and Rom's cubic.
    fn next(&mut self) -> f32 {
        let ([a, b, c, d], t) = (self.near, self.place as f32);
        self.place += self.speed;
        while self.place >= 1.0 {
            self.place -= 1.0;
            self.near.rotate_left(1);
            self.near[3] = self.sound.pop().unwrap_or(0.0);
        }
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
    }
}

#[test]
fn a_tone_passes_between_drifting_clocks_for_minutes_without_a_click_or_a_growing_delay() {
    for (drift, block) in [(-3e-4, 128), (-4e-5, 64), (0.0, 128), (4e-5, 512), (3e-4, 128)] {
        let (mut producer, consumer) = rtrb::RingBuffer::new(1 << 15);
        let (mut follower, mut made, mut last, mut steepest) = (Follower::new(consumer), 0, 0.0_f32, 0.0_f32);
        for played in (0..3_000_000).step_by(block) {
            while made as f64 <= played as f64 * (1.0 + drift) {
                (made..made + block).for_each(|n| producer.push((0.01 * n as f64).sin() as f32).unwrap());
                made += block;
            }
            follower
                .play(block, |sample| steepest = steepest.max((sample - std::mem::replace(&mut last, sample)).abs()));
            assert!(follower.sound.slots() < 4 * block, "{drift}");
        }
        assert!((0.009..0.011).contains(&steepest), "{drift}: {steepest}");
    }
}

//! The editor's real window, in a host, while audio plays. These need an X server, so they run only when asked:
//!
//! `PLUCKWIRE_HOME=$(mktemp -d) xvfb-run -a -s "-screen 0 2560x1440x24 -noreset" cargo test --test plugin window -- --ignored --test-threads 1`

use crate::hosts::{Clap, Handlers, Host, Timed, Vst3};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use clack_host::prelude::PluginInstance;
use pluckwire_scoring::signals::{Take, Timbre};
use pluckwire_tests::screen::{Picture, Screen};
use pluckwire_tests::{note_starts, read_midi};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const BLOCK: usize = 480;
/// The knob's place in a window of the usual size.
const INPUT_GAIN: [i16; 2] = [66, 566];
const USUAL: [u32; 2] = [1000, 660];
/// The editor's background, the colour of a loud note that has ended, and that of the bare host window.
const BACKGROUND: [u8; 3] = [0x0c, 0x0f, 0x14];
const NOTE: [u8; 3] = [0xc5, 0x8b, 0x4c];
const BARE: [u8; 3] = [0xff, 0x00, 0xff];

/// Two chords and a blues lick, with a bend and vibrato.
fn phrase() -> Take {
    let mut take = Take::silence(48_000.0, 6.0);
    let mut play = |start: f64, length, level, pitch: &dyn Fn(f64) -> f64| {
        _ = take.play(&Timbre::string(), start, length, level, pitch)
    };
    for (start, keys) in [(0.1, [52.0, 59.0, 64.0]), (0.9, [50.0, 57.0, 66.0])] {
        keys.iter().zip(0_u8..).for_each(|(&key, n)| play(start + 0.02 * f64::from(n), 0.65, -14.0, &|_| key));
    }
    for (key, n) in [55.0, 57.0, 59.0, 62.0, 64.0].into_iter().zip(0_u8..) {
        play(1.75 + 0.2 * f64::from(n), 0.17, -24.0 + 4.0 * f64::from(n), &|_| key);
    }
    play(2.8, 1.3, -6.0, &|time| {
        69.0 + (5.0 * time - 0.8).clamp(0.0, 1.7) + 0.25 * (34.0 * (time - 0.55).max(0.0)).sin()
    });
    play(4.2, 0.2, -12.0, &|_| 67.0);
    play(4.45, 1.5, -7.0, &|_| 64.06);
    take
}

/// The host's main thread.
struct Studio<'a> {
    instance: &'a mut PluginInstance<Handlers>,
    screen: &'a Screen,
    window: u32,
    playing: &'a AtomicBool,
}

impl Studio<'_> {
    fn gui(&mut self) -> PluginGui {
        self.instance.plugin_handle().get_extension().unwrap()
    }

    fn open(&mut self, scale: f64) {
        self.open_after(scale, 0.0);
    }

    /// A busy host takes some seconds from making the window to showing it.
    #[allow(unsafe_code)]
    fn open_after(&mut self, scale: f64, seconds: f64) {
        let (gui, plugin) = (self.gui(), self.instance.plugin_handle());
        gui.create(&plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false }).unwrap();
        gui.set_scale(&plugin, scale).unwrap();
        let size = gui.get_size(&plugin).unwrap();
        self.screen.resize(self.window, [size.width, size.height]);
        // SAFETY: The host's window lasts for the whole test, and so outlives the editor.
        unsafe { gui.set_parent(&plugin, Window::from_x11_handle(self.window.into())) }.unwrap();
        self.wait(seconds);
        gui.show(&self.instance.plugin_handle()).unwrap();
        self.until("the editor draws", |picture| picture.count(BACKGROUND) > 10_000);
    }

    fn close(&mut self) {
        self.gui().destroy(&self.instance.plugin_handle());
        self.until("the editor goes", |picture| picture.count(BACKGROUND) == 0);
    }

    /// Offers a size, and gives the one that the editor takes.
    fn resize(&mut self, [width, height]: [u32; 2]) -> [u32; 2] {
        let (gui, plugin) = (self.gui(), self.instance.plugin_handle());
        let size = gui.adjust_size(&plugin, GuiSize { width, height }).unwrap();
        self.screen.resize(self.window, [size.width, size.height]);
        gui.set_size(&plugin, size).unwrap();
        self.until("the editor fills its window", |picture| picture.count(BARE) == 0);
        [size.width, size.height]
    }

    fn wait(&mut self, seconds: f64) {
        let end = Instant::now() + Duration::from_secs_f64(seconds);
        while Instant::now() < end {
            self.instance.call_on_main_thread_callback();
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    #[track_caller]
    fn until(&mut self, what: &str, seen: impl Fn(&Picture) -> bool) {
        for _ in 0..1200 {
            self.wait(0.04);
            if seen(&self.screen.picture(self.window)) {
                return;
            }
        }
        self.screen.picture(self.window).save("failure");
        panic!("waited in vain until {what}");
    }

    fn click(&mut self, place: [i16; 2]) {
        self.screen.point(place);
        self.wait(0.3);
        [true, false].into_iter().for_each(|down| self.screen.button(down));
        self.wait(0.7);
    }

    fn photograph(&mut self, name: &str) {
        self.screen.point([2500, 1400]);
        self.wait(0.4);
        self.screen.picture(self.window).save(name);
    }
}

/// Runs a session while another thread plays silence or the phrase, in time. Gives what was played, and its MIDI.
fn session(host: &mut Clap, work: impl FnOnce(&mut Studio)) -> (Vec<f32>, Vec<Timed>) {
    let (screen, take, playing, over) = (Screen::new(), phrase(), AtomicBool::new(false), AtomicBool::new(false));
    host.activate(48_000.0, 1, 1);
    let Clap { audio, instance } = host;
    std::thread::scope(|scope| {
        let player = std::thread::Builder::new().name("audio".into()).spawn_scoped(scope, || {
            let (began, mut blocks, mut played, mut midi) =
                (Instant::now(), take.samples.chunks_exact(BLOCK).cycle(), vec![], vec![]);
            while !over.load(Ordering::SeqCst) {
                let block = if playing.load(Ordering::SeqCst) { blocks.next().unwrap() } else { &[0.0; BLOCK] };
                midi.extend(
                    audio
                        .process(&[block], &[])
                        .1
                        .into_iter()
                        .map(|(at, message)| (BLOCK * played.len() + at, message)),
                );
                played.push(block);
                std::thread::sleep(
                    Duration::from_secs_f64((BLOCK * played.len()) as f64 / 48_000.0).saturating_sub(began.elapsed()),
                );
            }
            (played.concat(), midi)
        });
        let studio = &mut Studio { instance, screen: &screen, window: screen.window(0, USUAL), playing: &playing };
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(studio)));
        over.store(true, Ordering::SeqCst);
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        player.unwrap().join().unwrap()
    })
}

#[test]
#[ignore = "needs an X server"]
fn it_draws_the_notes_at_every_size_and_changes_no_event() {
    let (played, midi) = session(&mut Clap::new(), |studio| {
        studio.open(1.0);
        for state in ["idle", "playing"] {
            studio.playing.store(state == "playing", Ordering::SeqCst);
            studio.wait(if state == "playing" { 4.6 } else { 0.5 });
            for (name, offered, taken) in
                [("usual", USUAL, USUAL), ("smallest", [9, 9], [860, 560]), ("largest", [9999; 2], [1600, 1000])]
            {
                assert_eq!(studio.resize(offered), taken);
                studio.until("the roll agrees with the audio", |picture| {
                    (picture.count(NOTE) > 300) == (state == "playing")
                });
                studio.photograph(&format!("{name}-{state}"));
            }
            studio.resize(USUAL);
        }
        studio.close();
    });
    let mut unwatched = Clap::new();
    unwatched.activate(48_000.0, 1, 1);
    assert!(midi.len() > 100 && midi == unwatched.play(&played));
}

#[test]
#[ignore = "needs an X server"]
fn a_project_keeps_its_size_on_a_screen_of_twice_the_density() {
    let mut host = Clap::new();
    session(&mut host, |studio| {
        studio.open(1.0);
        studio.resize([860, 560]);
        for (name, place) in [("midi", [644, 401]), ("tracking", [108, 401]), ("help", [825, 26])] {
            studio.click(place);
            studio.photograph(name);
        }
        studio.close();
    });
    let mut reopened = Clap::new();
    reopened.load(&host.save());
    session(&mut reopened, |studio| {
        studio.playing.store(true, Ordering::SeqCst);
        studio.open(2.0);
        studio.until("the editor has its size", |picture| picture.size == [1720, 1120] && picture.count(BARE) == 0);
        studio.wait(4.0);
        studio.photograph("dense");
        studio.close();
    });
}

#[test]
#[ignore = "needs an X server"]
fn a_captured_take_can_be_dragged_into_another_window() {
    let home = std::env::var("PLUCKWIRE_HOME").expect("a scratch folder must keep the take out of your documents");
    session(&mut Clap::new(), |studio| {
        studio.playing.store(true, Ordering::SeqCst);
        studio.open(1.0);
        studio.until("notes show", |picture| picture.count(NOTE) > 300);
        studio.click([890, 26]);
        studio.wait(3.0);
        studio.photograph("captured");
        let (screen, other) = (studio.screen, studio.screen.window(1100, [200, 200]));
        let drag = || {
            screen.point([850, 644]);
            studio.wait(0.3);
            screen.button(true);
            for place in [[870, 620], [1200, 100]] {
                studio.wait(0.3);
                screen.point(place);
            }
        };
        assert_eq!(
            screen.receive_drop(other, drag, || screen.button(false)),
            format!("file://{home}/Takes/Take%20002.mid\r\n")
        );
        assert_eq!(note_starts(&read_midi(format!("{home}/Takes/Take 002.mid").as_ref()))[0].1, 52);
        studio.close();
    });
}

#[test]
#[ignore = "needs an X server"]
fn under_vst3_it_opens_and_its_edits_wait_for_the_hosts_own_thread() {
    let (mut host, screen) = (Vst3::new(), Screen::new());
    let window = screen.window(0, USUAL);
    host.activate(48_000.0, 1, 1);
    host.plugin.open_editor(vst3_host::WindowHandle::from_x11(window)).unwrap();
    let pause = || std::thread::sleep(Duration::from_millis(400));
    assert!((0..100).any(|_| {
        pause();
        host.plugin.service_run_loop();
        screen.picture(window).count(BACKGROUND) > 10_000
    }));
    // The switch for MPE.
    screen.point([566, 598]);
    for down in [true, false] {
        pause();
        screen.button(down);
    }
    pause();
    assert!(host.plugin.take_parameter_edits().is_empty());
    assert!((0..100).any(|_| {
        pause();
        host.plugin.service_run_loop();
        host.play(&[0.0; 64]).iter().any(|event| event.1 == [0xb0, 6, 15])
    }));
    host.plugin.close_editor().unwrap();
}

#[test]
#[ignore = "needs an X server"]
fn keys_that_the_editor_does_not_want_reach_the_host() {
    const SPACE: u8 = 65;
    const THREE: u8 = 12;
    const ENTER: u8 = 36;
    let mut host = Clap::new();
    session(&mut host, |studio| {
        studio.open(1.0);
        let passed = |studio: &mut Studio, keys: &[u8]| {
            for &key in keys {
                studio.screen.tap(key);
                studio.wait(0.6);
            }
            studio.screen.keys_received()
        };
        studio.screen.point([500, 300]);
        assert_eq!(passed(studio, &[SPACE]), [SPACE]);
        studio.click(INPUT_GAIN);
        assert_eq!(passed(studio, &[SPACE, THREE, SPACE, ENTER, THREE]), [SPACE, THREE]);
        studio.close();
    });
    assert!(host.shown().contains(&("Input gain".into(), "3.0 dB".into())));
}

/// The processor time of all threads but the audio's, in the system's ticks.
fn drawing_time() -> u64 {
    let ticks = |task: std::fs::DirEntry| {
        let stat = std::fs::read_to_string(task.path().join("stat")).ok().filter(|stat| !stat.contains("(audio)"))?;
        Some(stat.rsplit(')').next()?.split(' ').skip(12).take(2).filter_map(|it| it.parse::<u64>().ok()).sum::<u64>())
    };
    std::fs::read_dir("/proc/self/task").unwrap().flatten().filter_map(ticks).sum()
}

#[test]
#[ignore = "needs an X server"]
fn a_window_that_the_host_only_hides_draws_nothing_until_it_shows_again() {
    session(&mut Clap::new(), |studio| {
        studio.playing.store(true, Ordering::SeqCst);
        studio.open(1.0);
        let [shown, hidden] = [true, false].map(|shows| {
            studio.screen.show(studio.window, shows);
            studio.wait(2.0);
            let before = drawing_time();
            std::thread::sleep(Duration::from_secs(3));
            drawing_time() - before
        });
        println!("{hidden} ticks hidden, {shown} shown");
        assert!(10 * hidden < shown);
        studio.screen.show(studio.window, true);
        studio.until("notes show again", |picture| picture.count(NOTE) > 300);
        studio.close();
    });
}

/// The process's open files, its threads, and its resident kilobytes.
fn resources() -> [usize; 3] {
    let count = |folder| std::fs::read_dir(folder).unwrap().count();
    [count("/proc/self/fd"), count("/proc/self/task"), pluckwire_tests::memory("self", "VmRSS")]
}

#[test]
#[ignore = "needs an X server"]
fn it_opens_and_closes_a_hundred_times_without_a_leak() {
    session(&mut Clap::new(), |studio| {
        studio.playing.store(true, Ordering::SeqCst);
        let mut cycles = |count| {
            for _ in 0..count {
                studio.open(1.0);
                studio.close();
            }
            studio.wait(1.0);
            assert_eq!(studio.screen.children(studio.window), 0);
            resources()
        };
        let counts = [20; 5].map(&mut cycles);
        println!("files, threads and kB after each 20 openings: {counts:?}");
        assert!(counts.iter().all(|it| it[..2] == counts[0][..2]));
        // One window takes tens of megabytes, which the allocator may keep once. A leak grows in every batch.
        assert!(counts.windows(2).filter(|pair| pair[1][2] > pair[0][2] + 3_750).count() <= 2);
    });
}

#[test]
#[ignore = "needs an X server"]
fn it_draws_however_long_the_host_takes_to_show_it() {
    session(&mut Clap::new(), |studio| {
        for (seconds, is_playing) in [(0.02, false), (0.02, true), (0.6, false), (0.6, true)] {
            studio.playing.store(is_playing, Ordering::SeqCst);
            studio.open_after(1.0, seconds);
            studio.close();
        }
    });
}

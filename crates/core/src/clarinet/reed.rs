//! The reed and the air that flows past it, in SI units.

/// How the flow past the reed is computed. The last two are the paper's comparisons.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReedModel {
    /// A moving reed, and a dynamic flow that is feathered as the channel closes: equation 45.
    #[default]
    Feathered,
    /// The feathered model's reed, with the flow of equation 22 cut to zero when the channel closes.
    Truncated,
    /// A reed without mass, and the steady flow of equation 12.
    Table,
}

/// kg/m³.
const AIR_DENSITY: f32 = 1.2;
/// The characteristic impedance of a bore 15 mm wide, in Pa·s/m³.
pub(super) const IMPEDANCE: f32 = 2.33e6;
/// In metres: the channel's width and its opening at rest, and the lengths of reed that the mouth and the flow touch.
const WIDTH: f32 = 0.016;
const REST_OPENING: f32 = 0.0007;
const REED_LENGTH: f32 = 0.034;
const CHANNEL_LENGTH: f32 = 0.009;
/// Pa/m.
const STIFFNESS: f32 = 9e6;
/// The top of the range that the paper gives for the flow, in m³/s.
const MOST_FLOW: f32 = 6e-4;
/// The pressure that holds the reed shut, in Pa.
pub(super) const CLOSING_PRESSURE: f32 = STIFFNESS * REST_OPENING;

/// How a player's lips hold the reed for one note.
#[derive(Clone, Copy, Debug)]
pub(super) struct Embouchure {
    /// The reed's resonance in radians a second, and its damping γ in 1/s.
    pub resonance: f32,
    pub damping: f32,
    /// The share of the channel's length that the flow clings to.
    pub contact: f32,
    /// How gradually the reed curls onto the lay, as a share of the rest opening. At 0 it shuts flat, as in the paper.
    pub curl: f32,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reed {
    /// Towards the lay, in m and m/s.
    displacement: f32,
    speed: f32,
    /// m³/s.
    flow: f32,
    /// What follows from the embouchure and the time step.
    step: f32,
    pull: f32,
    drag: f32,
    channel: f32,
    inverse_inertia: f32,
    curl: f32,
}

impl Reed {
    /// `step` is the time from one sample to the next.
    pub fn hold(&mut self, lips: Embouchure, step: f32) {
        self.step = step;
        self.pull = step * lips.resonance * lips.resonance;
        self.drag = 1.0 / (1.0 + 2.0 * lips.damping * step + self.pull * step);
        self.channel = CHANNEL_LENGTH * lips.contact;
        self.inverse_inertia = step / (self.channel * AIR_DENSITY);
        self.curl = lips.curl * REST_OPENING;
    }

    /// The flow for one sample. `drive` is the mouth's pressure less what the bore's would be without this flow.
    #[inline(always)]
    pub fn flow(&mut self, model: ReedModel, drive: f32) -> f32 {
        if model == ReedModel::Table {
            self.flow = steady_flow(drive);
            return self.flow;
        }
        let (flow, across) = (self.flow, drive - IMPEDANCE * self.flow);
        let area = WIDTH * self.opening();
        // The feathering: the channel seems wider by the air that passes in one sample.
        let leak = if model == ReedModel::Feathered { flow.abs() * self.step / (2.0 * self.channel) } else { 0.0 };
        let jet = if area + leak > 1e-12 { flow / (area + leak) } else { 0.0 };
        let push = area * self.inverse_inertia;
        // The bore's own answer to the new flow is taken implicitly, which keeps the step stable at any rate.
        let change = (push * across - jet.abs() * flow * self.step / (2.0 * self.channel)) / (1.0 + push * IMPEDANCE);
        self.flow = match model {
            ReedModel::Truncated if area == 0.0 => 0.0,
            // Equation 22 overshoots without limit as the channel closes.
            ReedModel::Truncated => (flow + change).clamp(-MOST_FLOW, MOST_FLOW),
            _ => flow + change,
        };

        // Equation 29 over the reed's area, with the sign of its Bernoulli term corrected. Suction cannot pass the
        // pressure that shuts the reed anyway.
        let suction = (0.5 * AIR_DENSITY * jet * jet).min(CLOSING_PRESSURE);
        let pressure = across + (suction - across) * self.channel / REED_LENGTH;
        self.speed = (self.speed + self.pull * (pressure / STIFFNESS - self.displacement)) * self.drag;
        self.displacement += self.speed * self.step;
        self.flow
    }

    /// The channel's height. With a curl it closes along a hyperbola, and so without a corner.
    #[inline(always)]
    fn opening(&self) -> f32 {
        let gap = REST_OPENING - self.displacement;
        0.5 * (gap + libm::sqrtf(gap * gap + self.curl * self.curl))
    }
}

/// Equation 12, solved together with the bore's answer by Newton's method in the root of the pressure.
#[inline(always)]
fn steady_flow(drive: f32) -> f32 {
    let coupling = IMPEDANCE * WIDTH * REST_OPENING * libm::sqrtf(2.0 / (AIR_DENSITY * CLOSING_PRESSURE));
    let (sign, size) = (drive.signum(), (drive.abs() / CLOSING_PRESSURE).min(1.0));
    let mut root = libm::sqrtf(size);
    for _ in 0..4 {
        let square = root * root;
        root -= (square + coupling * (1.0 - sign * square) * root - size)
            / (2.0 * root + coupling * (1.0 - 3.0 * sign * square));
    }
    sign * (size - root * root) * CLOSING_PRESSURE / IMPEDANCE
}

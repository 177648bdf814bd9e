-- One step of ardour.py, inside Ardour. It follows the route of docs/routing.md.
local folder, rate = os.getenv("HOME") .. "/song", tonumber(os.getenv("RATE"))
local by_user = ARDOUR.TransportRequestSource.TRS_UI
local steps = {}

local function pause(seconds) ARDOUR.LuaAPI.usleep(math.floor(seconds * 1e6)) end

local function save() Session:save_state("", false, false, false, false, false) end

-- Calls `visit` with the number of each parameter that is to be turned on.
local function each_turned_on(plugin, visit)
  for label in os.getenv("TURNED_ON"):gmatch("[^,]+") do
    local found
    for number = 0, plugin:parameter_count() - 1 do
      if plugin:parameter_label(number) == label then found = number end
    end
    visit(assert(found, "Ardour does not list " .. label))
  end
end

function steps.create()
  local last, normal = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
  local midi = ARDOUR.ChanCount(ARDOUR.DataType("midi"), 1)
  create_session(folder, "song", rate)
  Session:new_audio_track(tonumber(os.getenv("CHANNELS")), 2, nil, 1, "guitar", last, normal, true, false)
  Session:new_midi_track(midi, midi, false, ARDOUR.PluginInfo(), nil, nil, 1, "synth", last, normal, false, false)
  save()
end

function steps.record()
  load_session(folder, "song")
  local guitar, synth = Session:route_by_name("guitar"), Session:route_by_name("synth")
  local insert = ARDOUR.LuaAPI.new_plugin(Session, "Pluckwire", ARDOUR.PluginType.VST3, "")
  assert(not insert:isnil(), "Ardour does not find Pluckwire")
  -- A track that is made in the window has Strict I/O on. The plugin must outlive that, and each change of it.
  guitar:set_strict_io(true)
  assert(guitar:add_processor_by_index(insert, 0, nil, true) == 0)
  for _, strict in ipairs { false, true, false } do
    pause(0.4)
    guitar:set_strict_io(strict)
  end
  guitar:output():midi(0):connect(synth:input():midi(0):name())
  each_turned_on(insert:to_insert():plugin(0), function(number) ARDOUR.LuaAPI.set_processor_param(insert, number, 1) end)
  pause(1)
  synth:rec_enable_control():set_value(1, PBD.GroupControlDisposition.NoGroup)
  pause(0.5)
  Session:maybe_enable_record(false)
  Session:request_roll(by_user)
  repeat pause(0.1) until Session:transport_sample() > tonumber(os.getenv("LENGTH")) * rate
  Session:request_stop(false, false, by_user)
  pause(2)
  save()
end

function steps.reopen()
  load_session(folder, "song")
  pause(1)
  local insert = Session:route_by_name("guitar"):nth_plugin(0)
  each_turned_on(insert:to_insert():plugin(0), function(number)
    assert(ARDOUR.LuaAPI.get_processor_param(insert, number) == 1, "a setting was lost")
  end)
end

AudioEngine:set_backend("None (Dummy)", "", "")
local is_done, fault = pcall(steps[os.getenv("STEP")])
close_session()
if not is_done then
  print(fault)
  os.exit(1)
end

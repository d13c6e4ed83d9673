-- ardour7-lua new_session.lua FOLDER PLUGIN_ID TYPE [PLACE]
-- Makes a session with one MIDI track that has the plug-in as its instrument, and sets the
-- plug-in's first control to PLACE.
local folder, id, kind, place = arg[1], arg[2], arg[3], tonumber(arg[4])
AudioEngine:set_backend("None (Dummy)", "", "")
create_session(folder, "session", 48000)
local plugin = ARDOUR.LuaAPI.new_plugin_info(id, ARDOUR.PluginType[kind])
assert(not plugin:isnil(), "Ardour does not find " .. id)
assert(plugin.creator == "the modalpiano developers", "Ardour names the author " .. plugin.creator)
local midi = ARDOUR.ChanCount(ARDOUR.DataType("midi"), 1)
local stereo = ARDOUR.ChanCount(ARDOUR.DataType("audio"), 2)
local tracks = Session:new_midi_track(midi, stereo, true, plugin, nil, nil, 1, "piano",
	ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true)
-- Another thread connects the track to the master bus.
for _ = 1, 300 do
	if tracks:front():output():audio(1):connected() then break end
	sleep(0.1)
end
if place then
	assert(ARDOUR.LuaAPI.set_processor_param(tracks:front():nth_plugin(0), 0, place))
	sleep(1) -- for the audio thread to pass it on
end
Session:save_state("", false, false, false, false, false)
close_session()

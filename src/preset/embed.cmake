# Writes OUTPUT, a C file that defines BUILTIN_PRESETS from the preset FILES.
set(arrays "")
set(entries "")
foreach(path IN LISTS FILES)
  get_filename_component(name ${path} NAME_WE)
  string(MAKE_C_IDENTIFIER "preset_${name}" array)
  file(READ ${path} hex HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
  string(REPLACE "0x0a," "0x0a,\n" bytes "${bytes}")
  string(APPEND arrays "static const unsigned char ${array}[] = {\n${bytes}};\n")
  string(APPEND entries "    {\"${name}\", ${array}, sizeof ${array}},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"preset/library.h\"\n${arrays}"
     "const BuiltinPreset BUILTIN_PRESETS[] = {\n${entries}    {0},\n};\n")

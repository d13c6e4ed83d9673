/* A program of the build. It writes the plug-in's description into the folder that it runs in, from
 * the parameter table and the built-in presets. */
#include "base/maths.h"
#include "base/number.h"
#include "lv2/ports.h"
#include "platform/system.h"
#include "preset/library.h"
#include "preset/preset.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define PREFIXES                                                                                   \
    "@prefix atom: <http://lv2plug.in/ns/ext/atom#> .\n"                                           \
    "@prefix doap: <http://usefulinc.com/ns/doap#> .\n"                                            \
    "@prefix foaf: <http://xmlns.com/foaf/0.1/> .\n"                                               \
    "@prefix log: <http://lv2plug.in/ns/ext/log#> .\n"                                             \
    "@prefix lv2: <http://lv2plug.in/ns/lv2core#> .\n"                                             \
    "@prefix midi: <http://lv2plug.in/ns/ext/midi#> .\n"                                           \
    "@prefix patch: <http://lv2plug.in/ns/ext/patch#> .\n"                                         \
    "@prefix pg: <http://lv2plug.in/ns/ext/port-groups#> .\n"                                      \
    "@prefix pprops: <http://lv2plug.in/ns/ext/port-props#> .\n"                                   \
    "@prefix pset: <http://lv2plug.in/ns/ext/presets#> .\n"                                        \
    "@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .\n"                               \
    "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"                                    \
    "@prefix state: <http://lv2plug.in/ns/ext/state#> .\n"                                         \
    "@prefix units: <http://lv2plug.in/ns/extensions/units#> .\n"                                  \
    "@prefix urid: <http://lv2plug.in/ns/ext/urid#> .\n"                                           \
    "@prefix work: <http://lv2plug.in/ns/ext/worker#> .\n"

#define OUTPUT_GROUP "<" PLUGIN_URI "#out>"

static void write_string(FILE *out, const char *text) {
    fputc('"', out);
    for (; *text; text++) {
        if (*text == '"' || *text == '\\' || *text == '\n')
            fputc('\\', out);
        fputc(*text == '\n' ? 'n' : *text, out);
    }
    fputc('"', out);
}

/* "Main" becomes "main". */
static ParamName group_symbol(int group) {
    ParamName symbol;
    snprintf(symbol.text, sizeof symbol.text, "%s", group_title(group));
    symbol.text[0] = (char)tolower((unsigned char)symbol.text[0]);
    return symbol;
}

/* Ports keep their order, so this is how a host learns which to show first: the highest. */
static int display_priority(Control control) {
    Control order[CONTROLS];
    control_order(order);
    int place = 0;
    while (order[place] != control)
        place++;
    return CONTROLS - place;
}

static NumberText float_text(double value) {
    return number_exact_float((float)value);
}

static void write_unit(FILE *out, const char *unit) {
    static const char *const known[][2] = {
        {"cents", "cent"}, {"dB", "db"}, {"Hz", "hz"}, {"key", "midiNote"},
        {"x", "coef"},     {"ms", "ms"}, {"s", "s"},   {"semitones", "semitone12TET"}};
    for (int i = 0; i < COUNT_OF(known); i++) {
        if (strcmp(unit, known[i][0]) == 0) {
            fprintf(out, "\t\tunits:unit units:%s ;\n", known[i][1]);
            return;
        }
    }
    if (unit[0])
        fprintf(out,
                "\t\tunits:unit [ a units:Unit ; rdfs:label \"%s\" ; units:symbol \"%s\" ; "
                "units:render \"%%f %s\" ] ;\n",
                unit, unit, strcmp(unit, "%") == 0 ? "%%" : unit);
}

static const char *scale_property(ParamId id) {
    const Param *param = &PARAMS[id];
    if (control_is_switch(id))
        return " , lv2:integer , lv2:toggled";
    if (param->scale == SCALE_WHOLE)
        return PARAM_CHOICES[id] ? " , lv2:integer , lv2:enumeration" : " , lv2:integer";
    return control_is_logarithmic(id) ? " , pprops:logarithmic" : "";
}

static void write_choices(FILE *out, ParamId id) {
    for (int choice = 0; PARAM_CHOICES[id] && choice <= PARAMS[id].max; choice++)
        fprintf(out, "\t\tlv2:scalePoint [ rdfs:label \"%s\" ; rdf:value %d ] ;\n",
                PARAM_CHOICES[id][choice], choice);
}

/* Every knob is optional, which is what lets a later version add more under the same URI. */
static void write_knob(FILE *out, int index, ParamId id, double initial) {
    const Param *param = &PARAMS[id];
    fprintf(out,
            " , [\n\t\ta lv2:InputPort , lv2:ControlPort ;\n"
            "\t\tlv2:index %d ; lv2:symbol \"%s\" ; lv2:name \"%s\" ;\n"
            "\t\tlv2:minimum %s ; lv2:maximum %s ; lv2:default %s ;\n"
            "\t\tlv2:portProperty lv2:connectionOptional%s ;\n"
            "\t\tpg:group <" PLUGIN_URI "#group_%s> ; pprops:displayPriority %d ;\n",
            index, knob_symbol(id).text, title_of(param->id).text, float_text(param->min).text,
            float_text(param->max).text, float_text(initial).text, scale_property(id),
            group_symbol(control_group(id)).text, display_priority(id));
    write_unit(out, param->unit);
    write_choices(out, id);
    fputs("\t\trdfs:comment ", out);
    write_string(out, param->help);
    fputs("\n\t]", out);
}

static void write_fixed_ports(FILE *out) {
    fprintf(out,
            "\tlv2:port [\n\t\ta lv2:InputPort , atom:AtomPort ;\n"
            "\t\tlv2:index %d ; lv2:symbol \"midi\" ; lv2:name \"MIDI\" ;\n"
            "\t\tatom:bufferType atom:Sequence ; atom:supports midi:MidiEvent , patch:Message ;\n"
            "\t\tlv2:designation lv2:control\n\t]",
            PORT_MIDI);
    for (int port = PORT_LEFT; port <= PORT_RIGHT; port++) {
        const char *side = port == PORT_LEFT ? "left" : "right";
        fprintf(out,
                " , [\n\t\ta lv2:OutputPort , lv2:AudioPort ;\n"
                "\t\tlv2:index %d ; lv2:symbol \"%s\" ; lv2:name \"%s\" ;\n"
                "\t\tpg:group " OUTPUT_GROUP " ; lv2:designation pg:%s\n\t]",
                port, side, title_of(side).text, side);
    }
    fprintf(out,
            " , [\n\t\ta lv2:InputPort , lv2:ControlPort ;\n"
            "\t\tlv2:index %d ; lv2:symbol \"freewheel\" ; lv2:name \"Freewheel\" ;\n"
            "\t\tlv2:minimum 0 ; lv2:maximum 1 ; lv2:default 0 ;\n"
            "\t\tlv2:portProperty lv2:connectionOptional , lv2:toggled , pprops:notOnGUI ;\n"
            "\t\tlv2:designation lv2:freeWheeling\n\t]",
            PORT_FREEWHEEL);
    fprintf(out,
            " , [\n\t\ta lv2:OutputPort , atom:AtomPort ;\n"
            "\t\tlv2:index %d ; lv2:symbol \"notify\" ; lv2:name \"Notify\" ;\n"
            "\t\tatom:bufferType atom:Sequence ; atom:supports patch:Message ;\n"
            "\t\tlv2:portProperty lv2:connectionOptional ; lv2:designation lv2:control\n\t]",
            PORT_NOTIFY);
}

static void write_property(FILE *out, int path, const char *title, const char *help) {
    fprintf(out,
            "\n<" PLUGIN_URI "> patch:writable <%s> .\n<%s> a lv2:Parameter ;\n"
            "\trdfs:label \"%s\" ; rdfs:range atom:Path ;\n\trdfs:comment ",
            PATH_URIS[path], PATH_URIS[path], title);
    write_string(out, help);
    fputs(" .\n", out);
}

static void write_properties(FILE *out) {
    for (int choice = 0; choice < CHOICES; choice++) {
        const ChoiceKind *kind = &CHOICE_KINDS[choice];
        ParamName title;
        snprintf(title.text, sizeof title.text, "%s file (.%s)", kind->title, kind->extension);
        write_property(out, FIRST_CHOICE_PATH + choice, title.text, kind->help);
    }
    for (int file = 0; file < FILE_COUNT; file++) {
        const Param *param = &FILE_PARAMS[file].param;
        write_property(out, file, title_of(param->id).text, param->help);
    }
}

static void write_groups(FILE *out) {
    fputs("\n" OUTPUT_GROUP " a pg:StereoGroup , pg:OutputGroup ;\n"
          "\tlv2:symbol \"out\" ; lv2:name \"Output\" .\n",
          out);
    for (int group = 0; group < GROUPS; group++)
        fprintf(out,
                "\n<" PLUGIN_URI "#group_%s> a pg:InputGroup ;\n"
                "\tlv2:symbol \"%s\" ; lv2:name \"%s\" .\n",
                group_symbol(group).text, group_symbol(group).text, group_title(group));
}

static bool write_plugin(FILE *out, Error *error) {
    Preset *preset = preset_load(NULL, error);
    if (!preset)
        return false;
    fprintf(out,
            "\n<" PLUGIN_URI "> a lv2:Plugin , lv2:InstrumentPlugin , doap:Project ;\n"
            "\tdoap:name \"" PLUGIN_NAME "\" ;\n"
            "\tdoap:maintainer [ a foaf:Person ; foaf:name \"" PLUGIN_AUTHOR "\" ] ;\n"
            "\trdfs:comment \"" PLUGIN_SUMMARY "\" ;\n"
            "\tdoap:license <https://spdx.org/licenses/GPL-3.0-or-later> ;\n"
            "\tlv2:minorVersion %d ; lv2:microVersion %d ;\n"
            "\tlv2:requiredFeature urid:map ;\n"
            "\tlv2:optionalFeature lv2:hardRTCapable , log:log , work:schedule ,\n"
            "\t\tstate:mapPath , state:freePath ;\n"
            "\tlv2:extensionData state:interface , work:interface ;\n"
            "\tpg:mainOutput " OUTPUT_GROUP " ;\n",
            PLUGIN_MINOR_VERSION, PLUGIN_MICRO_VERSION);
    write_fixed_ports(out);
    ParamId order[PARAM_COUNT];
    knob_order(order);
    for (int knob = 0; knob < PARAM_COUNT; knob++)
        write_knob(out, PORT_FIRST_KNOB + knob, order[knob], preset->voicing.whole[order[knob]]);
    fputs(" .\n", out);
    write_groups(out);
    write_properties(out);
    free(preset);
    return true;
}

static void begin_preset(FILE *out, const char *name) {
    fprintf(out,
            "\n<" PRESET_URI_PREFIX "%s> a pset:Preset ;\n"
            "\tlv2:appliesTo <" PLUGIN_URI "> ;\n\trdfs:label \"%s\" ;\n",
            name, title_of(name).text);
}

static bool write_preset(FILE *out, const BuiltinPreset *builtin, Error *error) {
    BuiltinName name = library_sure_name(builtin);
    Preset *preset = preset_load(name.text, error);
    if (!preset)
        return false;
    begin_preset(out, builtin->name);
    fputs("\trdfs:comment ", out);
    char comment[2 * PRESET_TEXT_BYTES];
    snprintf(comment, sizeof comment, "%s%s%s", preset->description, preset->credit[0] ? " " : "",
             preset->credit);
    write_string(out, comment);
    for (int id = 0; id < PARAM_COUNT; id++) {
        /* Written so that it is read as a float, the only type that every host takes here. */
        NumberText value = float_text(preset->voicing.whole[id]);
        fprintf(out, " ;\n\tlv2:port [ lv2:symbol \"%s\" ; pset:value %s%s ]", knob_symbol(id).text,
                value.text, strpbrk(value.text, ".e") ? "" : ".0");
    }
    fprintf(out,
            " ;\n\tstate:state [\n\t\t<" STATE_FORMAT_URI "> %d ;\n"
            "\t\t<" STATE_PRESET_URI "> \"[preset]\\nformat = %d\\ninherit = %s\\n\"\n\t] .\n",
            STATE_FORMAT, PRESET_FORMAT, name.text);
    free(preset);
    return true;
}

static bool write_presets(FILE *out, Error *error) {
    fputs("\n<" STATE_FORMAT_URI "> a rdf:Property ; rdfs:label \"format version\" .\n"
          "<" STATE_PRESET_URI "> a rdf:Property ; rdfs:label \"preset text\" .\n",
          out);
    for (const BuiltinPreset *preset = BUILTIN_PRESETS; preset->name; preset++)
        if (!write_preset(out, preset, error))
            return false;
    return true;
}

static bool write_manifest(FILE *out, Error *error) {
    (void)error;
    fputs("\n<" PLUGIN_URI "> a lv2:Plugin ;\n"
          "\tlv2:binary <" PLUGIN_BINARY "> ;\n\trdfs:seeAlso <modalpiano.ttl> .\n",
          out);
    for (const BuiltinPreset *preset = BUILTIN_PRESETS; preset->name; preset++) {
        begin_preset(out, preset->name);
        fputs("\trdfs:seeAlso <presets.ttl> .\n", out);
    }
    return true;
}

static bool write_file(const char *path, bool (*write)(FILE *, Error *), Error *error) {
    FileContent text = {0};
    FILE *out = memory_stream(&text.data, &text.size);
    if (!out)
        return error_no_memory(error);
    fputs(PREFIXES, out);
    bool ok = write(out, error);
    ok = (memory_stream_close(out, &text.data, &text.size) || error_no_memory(error)) && ok &&
         file_write(path, text.data, text.size, error);
    free(text.data);
    return ok;
}

int main(void) {
    Error error;
    if (write_file("modalpiano.ttl", write_plugin, &error) &&
        write_file("presets.ttl", write_presets, &error) &&
        write_file("manifest.ttl", write_manifest, &error))
        return EXIT_SUCCESS;
    fprintf(stderr, "cannot describe the plug-in: %s\n", error.message);
    return EXIT_FAILURE;
}

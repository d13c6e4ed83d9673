add_plugin(clap clap/modalpiano.clap entry.c events.c params.c)
target_include_directories(modalpiano_clap_adapter SYSTEM PUBLIC ${MODALPIANO_DPF_HEADERS})
target_compile_definitions(modalpiano_clap_adapter PRIVATE MODALPIANO_VERSION="${PROJECT_VERSION}")

// A libretro core for tests. The first word of its ROM says how it behaves: "crash", "clock", or anything else.
// It counts its frames in the cartridge's battery, and chatters on standard output.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

struct game { const char *path; const char *data; size_t size; const char *meta; };
struct system { const char *name, *version, *extensions; bool need_path, block_extract; };
struct av { unsigned width, height, max_width, max_height; float aspect; double fps, sample_rate; };

static struct { uint64_t frame, mix; } state;
static uint8_t battery;
static bool crashes, reads_clock;
static int16_t (*input)(unsigned, unsigned, unsigned, unsigned);

unsigned retro_api_version(void) { return 1; }
void retro_init(void) {}
void retro_set_environment(void *callback) {}
void retro_set_video_refresh(void *callback) {}
void retro_set_audio_sample(void *callback) {}
void retro_set_audio_sample_batch(void *callback) {}
void retro_set_input_poll(void *callback) {}
void retro_set_input_state(void *callback) { input = callback; }
void retro_set_controller_port_device(unsigned port, unsigned device) {}
void retro_get_system_info(struct system *info) { *info = (struct system){"Test", "1", "txt"}; }
void retro_get_system_av_info(struct av *info) { *info = (struct av){4, 3, 4, 3, 0, 60, 48000}; }
void *retro_get_memory_data(unsigned kind) { return kind == 0 ? &battery : NULL; }
size_t retro_get_memory_size(unsigned kind) { return kind == 0; }
size_t retro_serialize_size(void) { return sizeof state; }
bool retro_serialize(void *data, size_t size) { return memcpy(data, &state, sizeof state); }
bool retro_unserialize(const void *data, size_t size) { return size == sizeof state && memcpy(&state, data, size); }

bool retro_load_game(const struct game *game) {
	crashes = game->size >= 5 && memcmp(game->data, "crash", 5) == 0;
	reads_clock = game->size >= 5 && memcmp(game->data, "clock", 5) == 0;
	puts("loaded");
	return fflush(stdout) == 0;
}

void retro_run(void) {
	battery++;
	state.mix = state.mix * 31 + input(0, 1, 0, 256) + 7 * input(1, 1, 0, 256) + (reads_clock ? clock() : 0);
	if (++state.frame == 300 && crashes) *(volatile int *)8 = 0;
}

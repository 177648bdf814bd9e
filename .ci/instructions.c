// A plugin for qemu 7 or 8 that counts the instructions of a program with one thread. Debian ships no header for it.
#include <stdint.h>
#include <stdio.h>

int qemu_plugin_version = 1;
size_t qemu_plugin_tb_n_insns(const void *block);
void qemu_plugin_register_vcpu_tb_exec_cb(void *block, void (*run)(unsigned, void *), int flags, void *data);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*translate)(uint64_t, void *));
void qemu_plugin_register_atexit_cb(uint64_t id, void (*end)(uint64_t, void *), void *data);

static size_t count;

static void run(unsigned cpu, void *size) { count += (size_t)size; }
static void end(uint64_t id, void *data) { fprintf(stderr, "I refs: %zu\n", count); }

static void translate(uint64_t id, void *block) {
    qemu_plugin_register_vcpu_tb_exec_cb(block, run, 0, (void *)qemu_plugin_tb_n_insns(block));
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, translate);
    qemu_plugin_register_atexit_cb(id, end, NULL);
    return 0;
}

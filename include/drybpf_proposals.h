/* Calls that were proposed for Linux but never merged. They exist only under `drybpf --proposals`:
 * no kernel loads a program that makes them. */
#ifndef DRYBPF_PROPOSALS_H
#define DRYBPF_PROPOSALS_H

#define DRYBPF_KFUNC __attribute__((section(".ksyms")))

struct bpf_dynptr;
struct mm_struct;
struct task_struct;

/* For LSM programs. Takes a reference to a trusted task's address space; NULL if it has none. */
extern struct mm_struct *bpf_task_mm_grab(struct task_struct *task) DRYBPF_KFUNC;
extern void bpf_mm_drop(struct mm_struct *mm) DRYBPF_KFUNC;

/* For every program. Whatever bpf_malloc returns, the dynptr must be freed exactly once. */
extern int bpf_malloc(unsigned int size, struct bpf_dynptr *ptr__uninit) DRYBPF_KFUNC;
extern void bpf_free(struct bpf_dynptr *ptr) DRYBPF_KFUNC;

/* For syscall programs. The size counts the path's closing zero. They return 0 or a negative errno. */
extern int bpf_mkdir(const char *path, unsigned int path__sz, unsigned int mode) DRYBPF_KFUNC;
extern int bpf_rmdir(const char *path, unsigned int path__sz) DRYBPF_KFUNC;
extern int bpf_unlink(const char *path, unsigned int path__sz) DRYBPF_KFUNC;

#undef DRYBPF_KFUNC

#endif

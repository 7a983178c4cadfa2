// SPDX-License-Identifier: MIT
/*
 * Preloaded into the guest kernel, this makes the host look as if it had AMX:
 * its XSAVE area has 11008 bytes, and a write of any other size is refused.
 * It leaves the file "large-xstate-written" once such a write has passed.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

#define GETREGSET	0x4204
#define SETREGSET	0x4205
#define AMX_BYTES	11008

static long (*real_ptrace)(int request, int pid, void *addr, void *data);

__attribute__((constructor)) static void find_ptrace(void)
{
	real_ptrace = dlsym(RTLD_NEXT, "ptrace");
}

long ptrace(int request, int pid, void *addr, void *data)
{
	static int written;
	struct iovec *asked = data, passed;
	long result;

	if ((request != GETREGSET && request != SETREGSET) ||
	    addr != (void *)NT_X86_XSTATE)
		return real_ptrace(request, pid, addr, data);

	if (request == SETREGSET && asked->iov_len < AMX_BYTES) {
		errno = EFAULT;
		return -1;
	}
	passed = *asked;
	result = real_ptrace(request, pid, addr, &passed);
	if (asked->iov_len > AMX_BYTES)
		asked->iov_len = AMX_BYTES;
	if (request == SETREGSET && !result && !written++)
		close(creat("large-xstate-written", 0644));
	return result;
}

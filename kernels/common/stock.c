// SPDX-License-Identifier: GPL-2.0-only
/* Gives one of the kernel's own algorithms a second name, under which it has
 * a small-queue limit. Write "NAME ALGORITHM MICROSECONDS" to /proc/<module>.
 *
 * An alias belongs to the original's module, because DCTCP swaps its ops on a
 * live socket. So nothing would hold this module in place while one is in
 * use, and it cannot be unloaded.
 */
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <net/tcp.h>

#ifdef TCP_HAS_BBRLAB_HOOKS
/* Modules cannot look an algorithm up by name, but a socket can. */
static int copy_ops(struct tcp_congestion_ops *copy, char *algorithm)
{
	struct socket *sock;
	int err;

	err = sock_create_kern(&init_net, AF_INET, SOCK_STREAM, IPPROTO_TCP,
			       &sock);
	if (err)
		return err;
	err = sock->ops->setsockopt(sock, SOL_TCP, TCP_CONGESTION,
				    KERNEL_SOCKPTR(algorithm),
				    strlen(algorithm));
	if (!err) {
		*copy = *inet_csk(sock->sk)->icsk_ca_ops;
		__module_get(copy->owner);
	}
	sock_release(sock);
	return err;
}

static int add_alias(const char *name, char *algorithm, u32 small_queue_us)
{
	struct tcp_congestion_ops *ops = kmalloc(sizeof(*ops), GFP_KERNEL);
	int err = ops ? copy_ops(ops, algorithm) : -ENOMEM;

	if (!err) {
		strscpy_pad(ops->name, name, sizeof(ops->name));
		ops->flags |= TCP_CONG_NON_RESTRICTED;
		ops->small_queue_us = small_queue_us;
		err = tcp_register_congestion_control(ops);
		if (err)
			module_put(ops->owner);
	}
	if (err)
		kfree(ops);
	return err == -EEXIST ? 0 : err;
}
#else
static int add_alias(const char *name, char *algorithm, u32 small_queue_us)
{
	return -EOPNOTSUPP;
}
#endif

static ssize_t stock_write(struct file *file, const char __user *from,
			   size_t size, loff_t *offset)
{
	char name[TCP_CA_NAME_MAX], algorithm[TCP_CA_NAME_MAX], line[64] = "";
	u32 small_queue_us;

	if (size >= sizeof(line))
		return -EINVAL;
	if (copy_from_user(line, from, size))
		return -EFAULT;
	if (sscanf(line, "%15s %15s %u", name, algorithm, &small_queue_us) != 3 ||
	    small_queue_us > USEC_PER_SEC)
		return -EINVAL;
	return add_alias(name, algorithm, small_queue_us) ?: size;
}

static const struct proc_ops stock_proc_ops = {
	.proc_write	= stock_write,
};

static int __init stock_init(void)
{
	if (!proc_create(KBUILD_MODNAME, 0200, NULL, &stock_proc_ops))
		return -ENOMEM;
	return 0;
}

module_init(stock_init);

MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("Stock congestion controls with a small-queue limit");

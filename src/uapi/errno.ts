// Linux's error numbers and their messages, which are the same whatever the host is.

/** A result from minus this to -1 is an error. */
export const MAX_ERRNO = 4095;

export const EPERM = 1;
export const ENOENT = 2;
export const ESRCH = 3;
export const EINTR = 4;
export const EIO = 5;
export const ENXIO = 6;
export const E2BIG = 7;
export const ENOEXEC = 8;
export const EBADF = 9;
export const EAGAIN = 11;
export const ENOMEM = 12;
export const EACCES = 13;
export const EFAULT = 14;
export const EBUSY = 16;
export const EEXIST = 17;
export const EXDEV = 18;
export const ENODEV = 19;
export const ENOTDIR = 20;
export const EISDIR = 21;
export const EINVAL = 22;
export const EMFILE = 24;
export const EFBIG = 27;
export const ENOSPC = 28;
export const ESPIPE = 29;
export const EROFS = 30;
export const EMLINK = 31;
export const EPIPE = 32;
export const EDOM = 33;
export const ERANGE = 34;
export const EDEADLK = 35;
export const ENAMETOOLONG = 36;
export const ENOSYS = 38;
export const ENOTEMPTY = 39;
export const ELOOP = 40;
export const ENOMSG = 42;
export const ENODATA = 61;
export const ENOLINK = 67;
export const EPROTO = 71;
export const EBADMSG = 74;
export const EOVERFLOW = 75;
export const EBADFD = 77;
export const EILSEQ = 84;
export const ENOTSOCK = 88;
export const EMSGSIZE = 90;
export const EPROTOTYPE = 91;
export const ENOPROTOOPT = 92;
export const EPROTONOSUPPORT = 93;
export const ESOCKTNOSUPPORT = 94;
export const EOPNOTSUPP = 95;
export const EPFNOSUPPORT = 96;
export const EAFNOSUPPORT = 97;
export const EADDRINUSE = 98;
export const EADDRNOTAVAIL = 99;
export const ENETUNREACH = 101;
export const ENOBUFS = 105;
export const ENOTCONN = 107;
export const EALREADY = 114;
export const ESTALE = 116;
export const ECANCELED = 125;
/** Internal to the kernel, yet it reaches callers of bpf(). */
export const ENOTSUPP = 524;

const MESSAGES = new Map<number, string>([
  [EPERM, 'Operation not permitted'],
  [ENOENT, 'No such file or directory'],
  [ESRCH, 'No such process'],
  [EINTR, 'Interrupted system call'],
  [EIO, 'Input/output error'],
  [ENXIO, 'No such device or address'],
  [E2BIG, 'Argument list too long'],
  [ENOEXEC, 'Exec format error'],
  [EBADF, 'Bad file descriptor'],
  [EAGAIN, 'Resource temporarily unavailable'],
  [ENOMEM, 'Cannot allocate memory'],
  [EACCES, 'Permission denied'],
  [EFAULT, 'Bad address'],
  [EBUSY, 'Device or resource busy'],
  [EEXIST, 'File exists'],
  [EXDEV, 'Invalid cross-device link'],
  [ENODEV, 'No such device'],
  [ENOTDIR, 'Not a directory'],
  [EISDIR, 'Is a directory'],
  [EINVAL, 'Invalid argument'],
  [EMFILE, 'Too many open files'],
  [EFBIG, 'File too large'],
  [ENOSPC, 'No space left on device'],
  [ESPIPE, 'Illegal seek'],
  [EROFS, 'Read-only file system'],
  [EMLINK, 'Too many links'],
  [EPIPE, 'Broken pipe'],
  [EDOM, 'Numerical argument out of domain'],
  [ERANGE, 'Numerical result out of range'],
  [EDEADLK, 'Resource deadlock avoided'],
  [ENAMETOOLONG, 'File name too long'],
  [ENOSYS, 'Function not implemented'],
  [ENOTEMPTY, 'Directory not empty'],
  [ELOOP, 'Too many levels of symbolic links'],
  [ENOMSG, 'No message of desired type'],
  [ENODATA, 'No data available'],
  [ENOLINK, 'Link has been severed'],
  [EPROTO, 'Protocol error'],
  [EBADMSG, 'Bad message'],
  [EOVERFLOW, 'Value too large for defined data type'],
  [EBADFD, 'File descriptor in bad state'],
  [EILSEQ, 'Invalid or incomplete multibyte or wide character'],
  [ENOTSOCK, 'Socket operation on non-socket'],
  [EMSGSIZE, 'Message too long'],
  [EPROTOTYPE, 'Protocol wrong type for socket'],
  [ENOPROTOOPT, 'Protocol not available'],
  [EPROTONOSUPPORT, 'Protocol not supported'],
  [ESOCKTNOSUPPORT, 'Socket type not supported'],
  [EOPNOTSUPP, 'Operation not supported'],
  [EPFNOSUPPORT, 'Protocol family not supported'],
  [EAFNOSUPPORT, 'Address family not supported by protocol'],
  [EADDRINUSE, 'Address already in use'],
  [EADDRNOTAVAIL, 'Cannot assign requested address'],
  [ENETUNREACH, 'Network is unreachable'],
  [ENOBUFS, 'No buffer space available'],
  [ENOTCONN, 'Transport endpoint is not connected'],
  [EALREADY, 'Operation already in progress'],
  [ESTALE, 'Stale file handle'],
  [ECANCELED, 'Operation canceled'],
]);

export const strerror = (errno: number): string => MESSAGES.get(errno) ?? `Unknown error ${errno}`;

// Test runs of XDP programs.
import { kernelError } from '../../maps/errors.js';
import { XDP_MD } from '../../spec/contexts/layouts.js';
import { ENOMEM } from '../../uapi/errno.js';
import { LOOPBACK } from '../environment.js';
import { PAGE_SIZE } from '../layout.js';
import { withPacket } from '../packet/current.js';
import { ETHERNET_SIZE, MAX_FRAGMENT_BYTES, TAILROOM } from '../packet/packet.js';
import { XDP_FRAME_SIZE, XDP_HEADROOM, XdpBuffer, isValidMetaLength } from '../packet/xdp.js';
import { fillContext } from '../world/context.js';
import { deviceNumbered, frameOf, givenContext, invalid, timedRun, type Runner } from './request.js';

const MAX_META_LENGTH = XDP_HEADROOM - XDP_FRAME_SIZE;

/** In the user's context, `data` is the length of the metadata and `data_end` that of the linear part. */
export const runXdp: Runner = (machine, program, input) => {
  const given = givenContext(machine, input, XDP_MD, ['data', 'data_end', 'ingress_ifindex']);
  const metaLength = given?.get('data') ?? 0;
  if (!isValidMetaLength(metaLength) || metaLength > MAX_META_LENGTH) {
    throw invalid(`the context's data, the length of the metadata, must be a multiple of 4 up to ${MAX_META_LENGTH}`);
  }
  const frame = frameOf(input, metaLength + ETHERNET_SIZE);
  const wanted = given?.get('data_end') ?? frame.length;
  if (wanted < metaLength || wanted > frame.length) {
    throw invalid(`the context's data_end must lie between its data and the packet's ${frame.length} bytes`);
  }
  const linearLength = Math.min(wanted, PAGE_SIZE - XDP_HEADROOM + metaLength - TAILROOM);
  const device = deviceNumbered(machine, given?.get('ingress_ifindex') || LOOPBACK.ifindex);
  if (frame.length - linearLength > MAX_FRAGMENT_BYTES) {
    throw kernelError(ENOMEM, `the packet may have ${linearLength + MAX_FRAGMENT_BYTES} bytes at most`);
  }

  const xdp = new XdpBuffer(machine, device, frame, metaLength, linearLength);
  fillContext(machine, program, XDP_MD, xdp.fields.bytes());
  const { retval, durationNs } = withPacket(machine, xdp, () => timedRun(machine, program, xdp.context, input));
  given?.set('data', xdp.metaLength).set('data_end', xdp.metaLength + xdp.linearLength);
  const data = machine.memory.read(xdp.data - xdp.metaLength, xdp.metaLength + xdp.length);
  return {
    retval,
    durationNs,
    data,
    metaLength: xdp.metaLength,
    context: given?.bytes().slice(),
    redirect: xdp.redirect,
  };
};

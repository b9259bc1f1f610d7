// Checks that ten times the input costs at most twelve times the time and the memory.
import { bestOf, report, reportRatio, timeCommand } from './measure.js';

const GOAL = 12;

/** `commands` are for the least input, for some, and for ten times that. The first stands for start-up. */
export function reportScaling(what, sizes, commands) {
  const [least, some, tenfold] = bestOf(
    5,
    commands.map((words) => () => timeCommand(words)),
  );
  [least, some, tenfold].forEach(({ milliseconds, megabytes }, index) => {
    report(`${what}, ${sizes[index]}`, milliseconds, `ms, ${megabytes.toFixed(0)} MB`);
  });
  for (const [name, key] of Object.entries({ time: 'milliseconds', memory: 'megabytes' })) {
    reportRatio(`${what}, ${name} for ten times the input`, tenfold[key] / some[key], GOAL);
  }
  const net = ({ milliseconds }) => milliseconds - least.milliseconds;
  report(`${what}, time without start-up`, net(tenfold) / net(some), 'x');
}

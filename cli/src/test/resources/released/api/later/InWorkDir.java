import dev.flow.*;
import java.nio.file.Path;

/** Uses the members that came with outputs and scratch folders. */
@Workflow(inWorkDir = true)
class InWorkDir {
  @Job(inWorkDir = false)
  Path sort(Path lines, Context ctx) {
    Path sorted = ctx.output("sorted.txt");
    ctx.shell("sort -S {}b -T {} -o {} {}", ctx.mem().orElse(1 << 20), ctx.scratchDir(), sorted, lines);
    return sorted;
  }
}

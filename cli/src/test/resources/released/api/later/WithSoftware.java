import dev.flow.*;
import dev.flow.run.*;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Uses the members that came with environments and provenance. */
class WithSoftware {
  @Job(conda = "envs/qc.yml", setup = "module load cuda", inputs = "bin/*.py")
  void check(Context ctx) {
    ctx.shell("python {}", ctx.workflowDir().resolve("bin/check.py"));
  }

  static List<String> explain(Program program, Path file) {
    Flow flow = Flow.builder().progress(System.out::println).open();
    Run run = flow.run(Submission.of(program.withSources(List.of(Path.of("WithSoftware.java")))));
    run.forEachLog("check", Optional.empty(), log -> log.originalRun().ifPresent(System.out::println));
    flow.why(file).writeRoCrate(Path.of("crate"));
    Provenance provenance = run.why("check", Optional.empty());
    return List.of(provenance.toText(), provenance.toJson(), run.commandScript("check", 0), run.shellScript("check", 0));
  }
}

import dev.flow.run.*;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;

/** Uses the members that came after the first release. */
class Additions {
  static void use(Flow flow, Run run) {
    run.warnings().forEach(System.out::println);
    flow.gc(Duration.ZERO, Optional.of(Path.of(".")), proposal -> proposal.runDirs().isEmpty());
  }
}

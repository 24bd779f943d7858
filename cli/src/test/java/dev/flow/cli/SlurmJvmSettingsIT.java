package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Slow
class SlurmJvmSettingsIT extends JvmSettingsContract {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox();

  @BeforeEach
  void connect() throws IOException {
    SLURM.connect(project);
  }

  @Test
  void aDispatchJobAndTheProbeWorkUnderANodesSettings() {
    String setup = "executor.setup=ulimit -v 2097152; export _JAVA_OPTIONS='-XX:+UseG1GC -Xms2g'";
    project.workflow(
        DESCRIBE + "@Job(mem = \"1G\") String job(Context ctx) { return describe(ctx); }");
    project.submit("dispatch.mode=job", setup).expect(0);
    project.flow("status", "last", "--wait").expect(0);
    assertThat(project.result("job")).isEqualTo("\"768 null ,,-XX:+UseG1GC -Xms2g,\"");
    project.flow("doctor", "--set", setup).expect(0);
  }

  @Test
  void aDispatchJobAndTheProbeThatCannotStartGiveTheWordsOfTheJvm() {
    String setup = "executor.setup=export JAVA_TOOL_OPTIONS=-XX:+NoSuchOption";
    project.workflow("@Job void job() {}");
    project.submit("dispatch.mode=job", setup).expect(0);
    project.awaitState("STALLED");
    assertThat(project.flow("status", "last").out())
        .contains("Check JAVA_TOOL_OPTIONS", "Unrecognized VM option 'NoSuchOption'");
    assertThat(project.flow("doctor", "--set", setup).expect(1).out())
        .contains("check JAVA_TOOL_OPTIONS", "Unrecognized VM option 'NoSuchOption'");
  }
}

package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.store.Plan;
import dev.flow.internal.submit.ParameterFile;
import dev.flow.internal.text.DidYouMean;
import dev.flow.internal.value.FlagInput;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.internal.value.ValueWriter;
import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.FlagKey;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** An immutable request to run a workflow. Each method returns a new request. */
public final class Submission {
  private final Program program;
  private final Map<String, FlagInput> flags;
  private final List<Path> parameterFiles;
  private final Plan.Policy policy;

  private Submission(
      Program program,
      Map<String, FlagInput> flags,
      List<Path> parameterFiles,
      Plan.Policy policy) {
    this.program = program;
    this.flags = flags;
    this.parameterFiles = parameterFiles;
    this.policy = policy;
  }

  /**
   * Creates a request for a workflow on this JVM's class path. For class {@code X}, pass {@code new
   * XFlow()}.
   */
  public static Submission of(Definition workflow) {
    return of(Program.of(workflow));
  }

  /** Creates a request for a workflow that was loaded from elsewhere. */
  public static Submission of(Program program) {
    return new Submission(
        program, Map.of(), List.of(), new Plan.Policy(false, List.of(), true, List.of()));
  }

  /** Sets a flag's value. The keys of workflow {@code X} are in {@code XFlow.Flags}. */
  public <T> Submission with(FlagKey<T> flag, T value) {
    String json = ValueTransforms.plain(ValueWriter.UNLIMITED.write(flag.type(), value)).toString();
    return with(flag.name(), FlagInput.ofJson(json, Path.of(""), "--" + flag.name()));
  }

  /**
   * Sets a flag's value from text, as the command line would.
   *
   * @param flag the flag's name, without the leading dashes
   * @param typed one string for each time that the flag would be given
   */
  public Submission with(String flag, List<String> typed) {
    return typed.isEmpty() ? this : with(flag, FlagInput.ofCommandLine(flag, typed, Path.of("")));
  }

  /**
   * Reads flags from a TOML or JSON file. A later file overrides an earlier one, and a flag that is
   * set directly overrides all files.
   */
  public Submission withParams(Path file) {
    return new Submission(
        program, flags, Stream.concat(parameterFiles.stream(), Stream.of(file)).toList(), policy);
  }

  /**
   * Executes these tasks even if another run has their results. {@code TASK:SELECTOR}, as in {@code
   * align:sample=P1T}, forces only some calls.
   */
  public Submission forcing(Collection<String> tasks) {
    return with(new Plan.Policy(policy.failFast(), List.copyOf(tasks), policy.verify(), List.of()));
  }

  /** Sets whether earlier results are verified before they are reused. The default is true. */
  public Submission verifying(boolean verify) {
    return with(new Plan.Policy(policy.failFast(), policy.forced(), verify, List.of()));
  }

  /** Sets whether the first failure cancels the rest of the run. The default is false. */
  public Submission failingFast(boolean failFast) {
    return with(new Plan.Policy(failFast, policy.forced(), policy.verify(), List.of()));
  }

  Program program() {
    return program;
  }

  Plan.Policy policy() {
    return policy;
  }

  /** Merges the parameter files and the directly set flags, by flag name. */
  Map<String, FlagInput> inputs(Path workingDir) {
    Definition workflow = program.definition();
    List<String> known = workflow.flags().stream().map(Flag::name).toList();
    Map<String, FlagInput> inputs = new HashMap<>();
    // A file that was written for the whole workflow is also accepted for a single task.
    List<String> allowed =
        Stream.concat(known.stream(), program.workflow().flags().stream().map(Flag::name))
            .distinct()
            .toList();
    parameterFiles.forEach(
        file -> inputs.putAll(ParameterFile.read(workingDir.resolve(file).normalize(), allowed)));
    flags.forEach(
        (name, input) -> {
          if (!known.contains(name)) {
            throw new FlowException(
                "%s has no flag --%s. %s"
                    .formatted(workflow.graph().name(), name, DidYouMean.hint(name, known)));
          }
          inputs.put(
              name, new FlagInput(input.texts(), input.isJson(), workingDir, input.origin()));
        });
    return inputs;
  }

  private Submission with(String flag, FlagInput input) {
    Map<String, FlagInput> more = new HashMap<>(flags);
    more.put(flag, input);
    return new Submission(program, more, parameterFiles, policy);
  }

  private Submission with(Plan.Policy other) {
    return new Submission(program, flags, parameterFiles, other);
  }
}

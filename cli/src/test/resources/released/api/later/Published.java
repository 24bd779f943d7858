import dev.flow.*;
import dev.flow.data.*;
import java.nio.file.Path;

/** Uses the annotations for the files of results. */
class Published {
  record Trimmed(@Temporary Path reads, @Publish("qc/{sample}") Path report) {}

  @Array
  Trimmed trim(@Each String sample) {
    return new Trimmed(Path.of(sample + ".fq"), Path.of(sample + ".html"));
  }

  @Array
  @Temporary
  @Publish(value = "{task}", as = "{sample}.bam")
  Path align(@Result("trim") Trimmed trimmed) {
    return trimmed.reads();
  }
}

import dev.flow.*;
import java.util.List;

/** Uses the attributes of annotations that came with labels. */
class Labelled {
  @Array
  String align(@Each String sample) {
    return sample;
  }

  @Array
  @Job(when = "compare")
  int pair(
      @Result(value = "align", where = "sample!=control") String own,
      @Result(value = "align", joinBy = "sample") List<String> partners,
      boolean compare) {
    return partners.size();
  }
}

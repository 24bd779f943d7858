/**
 * Annotations that describe a pipeline's data. They are apart from {@code dev.flow}, so that they
 * cannot clash with a class of your own under {@code import dev.flow.*}.
 */
@NullMarked
package dev.flow.data;

import org.jspecify.annotations.NullMarked;

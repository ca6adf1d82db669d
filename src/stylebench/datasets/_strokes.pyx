"""Curved brush strokes (Hertzmann 1998, "Painterly rendering with curved brush strokes")."""

from libc.math cimport ceil, floor, sqrt


def trace_stroke(const float[:, :, ::1] reference, const float[:, :, ::1] canvas,
                 const double[:, :, ::1] gradient, Py_ssize_t y0, Py_ssize_t x0, double radius,
                 int shortest, double curvature, double[:, ::1] points):
    """Follow the normal of the (dy, dx) gradient from a pixel; return the number of `points` set.

    The stroke ends at the border, or once the canvas already fits the reference better than the
    stroke's colour would.
    """
    cdef double y = y0, x = x0, dy = 0, dx = 0, ny, nx, length
    cdef Py_ssize_t row = y0, column = x0, count = 1
    points[0, 0], points[0, 1] = y, x
    while count < points.shape[0]:
        if count > shortest and (gap(&reference[row, column, 0], &canvas[row, column, 0])
                                 < gap(&reference[row, column, 0], &reference[y0, x0, 0])):
            break
        ny, nx = gradient[row, column, 1], -gradient[row, column, 0]
        length = sqrt(ny * ny + nx * nx)
        if length == 0:
            break
        if ny * dy + nx * dx < 0:
            length = -length
        dy = curvature * ny / length + (1 - curvature) * dy
        dx = curvature * nx / length + (1 - curvature) * dx
        length = sqrt(dy * dy + dx * dx)
        dy, dx = dy / length, dx / length
        y, x = y + radius * dy, x + radius * dx
        points[count, 0], points[count, 1] = y, x
        count += 1
        row, column = <Py_ssize_t>floor(y + 0.5), <Py_ssize_t>floor(x + 0.5)
        if not (0 <= row < reference.shape[0] and 0 <= column < reference.shape[1]):
            break
    return count


def paint_stroke(float[:, :, ::1] canvas, const double[:, ::1] points, double radius,
                 const double[::1] colour, const double[::1] bristles):
    """Paint an anti-aliased line through `points`, lightened across its width by `bristles`."""
    cdef Py_ssize_t count = points.shape[0], i, j, y, x, c, bristle
    cdef double top = points[0, 0], bottom = top, left = points[0, 1], right = left
    cdef double least, side, vy, vx, py, px, t, squared, cover, across, shade, reach = radius + 0.5
    for i in range(count):
        top, bottom = min(top, points[i, 0]), max(bottom, points[i, 0])
        left, right = min(left, points[i, 1]), max(right, points[i, 1])
    for y in range(max(0, <int>(top - reach)), min(canvas.shape[0], <int>ceil(bottom + reach))):
        for x in range(max(0, <int>(left - reach)), min(canvas.shape[1], <int>ceil(right + reach))):
            least, side = reach * reach, 0
            for i in range(max(1, count - 1)):
                j = min(i + 1, count - 1)
                vy, vx = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]
                py, px = y - points[i, 0], x - points[i, 1]
                # Points lie one radius apart.
                t = min(1.0, max(0.0, (py * vy + px * vx) / (radius * radius)))
                squared = (py - t * vy) * (py - t * vy) + (px - t * vx) * (px - t * vx)
                if squared < least:
                    least, side = squared, (py * vx - px * vy) / radius
            if least == reach * reach:
                continue
            cover = min(1.0, reach - sqrt(least))
            across = (side / reach + 1) / 2 * (bristles.shape[0] - 1)
            bristle = min(<Py_ssize_t>across, bristles.shape[0] - 2)
            shade = bristles[bristle]
            shade += (across - bristle) * (bristles[bristle + 1] - shade)
            for c in range(3):
                canvas[y, x, c] += cover * (colour[c] + shade - canvas[y, x, c])


cdef inline float gap(const float* a, const float* b) noexcept nogil:
    cdef float red = a[0] - b[0], green = a[1] - b[1], blue = a[2] - b[2]
    return red * red + green * green + blue * blue

project(
  'stylebench', 'c', 'cython',
  meson_version: '>=1.2',
  default_options: ['buildtype=release', 'c_std=gnu11'],
)

py = import('python').find_installation(pure: false)
# On macOS, Homebrew's OpenMP would be found, and aborts the process beside torch's own.
threading = get_option('openmp').disable_auto_if(host_machine.system() == 'darwin')
openmp = dependency('openmp', language: 'c', required: threading)
libm = meson.get_compiler('c').find_library('m', required: false)

add_project_arguments(
  '-I', meson.project_source_root() / 'src',
  '-X', 'boundscheck=@0@'.format(get_option('boundscheck') ? 'True' : 'False'),
  '-X', 'wraparound=False,cdivision=True,initializedcheck=False,language_level=3',
  language: 'cython',
)
# Fused multiply-adds would make the pixels depend on the processor.
add_project_arguments('-ffp-contract=off', '-fno-math-errno', language: 'c')

kernels = [
  'core/_color',
  'core/_cpu',
  'core/_threads',
  'core/reproducible/_elementary',
  'core/reproducible/_filter',
  'core/reproducible/_linalg',
  'datasets/_strokes',
  'metrics/_bins',
  'metrics/_filters',
  'metrics/_nearest',
  'methods/kernels/_blur',
  'networks/kernels/_layers',
  'methods/kernels/_diffusion',
  'methods/kernels/_kdtree',
  'methods/kernels/_lookup',
  'methods/archetypal/_simplex',
  'methods/image_analogies/_pixels',
  'methods/image_analogies/_retouch',
  'methods/image_analogies/_scanline',
  'methods/patch_synthesis/_lookalikes',
  'methods/patch_synthesis/_patchmatch',
  'methods/patch_synthesis/_planes',
  'methods/patch_synthesis/_scanlines',
  'methods/patch_synthesis/_usage',
  'methods/patch_synthesis/_vote',
  'methods/split_match/_blend',
  'methods/split_match/_blocks',
  'methods/split_match/_field',
  'methods/split_match/_scan',
  'methods/split_match/_search',
  'methods/style_synthesis/_bilinear',
  'methods/style_synthesis/_columns',
  'methods/style_synthesis/_cuts',
  'methods/style_synthesis/_features',
  'methods/style_synthesis/_fragments',
  'methods/style_synthesis/_leads',
  'methods/style_synthesis/_pixelwise',
  'methods/style_synthesis/_quadtree',
  'methods/style_synthesis/_matching',
]

fs = import('fs')
sources = []
foreach kernel : kernels
  sources += kernel + '.pyx'
  py.extension_module(
    fs.name(kernel),
    'src/stylebench' / kernel + '.pyx',
    include_directories: ['src/stylebench/methods/kernels', 'src/stylebench' / fs.parent(kernel)],
    dependencies: [openmp, libm],
    subdir: 'stylebench' / fs.parent(kernel),
    install: true,
  )
endforeach

package = meson.project_source_root() / 'src/stylebench'
# A checkout that has been used holds bytecode and editors' files, and Meson has no wildcards.
list_paths = 'import pathlib, sys; root = pathlib.Path(sys.argv[1]); print(*(@0@), sep="\\n")'
caches = '(p.relative_to(root) / "__pycache__").as_posix() for p in root.glob("**/")'
strays = 'p.relative_to(root).as_posix() for name in (".*", "*~", "*.orig", "*.rej") for p in root.rglob(name)'
left_out = {}
foreach kind, paths : {'caches': caches, 'strays': strays}
  listing = run_command(py, '-c', list_paths.format(paths), package, check: true)
  left_out += {kind: listing.stdout().strip().splitlines()}
endforeach

install_subdir(
  'src/stylebench',
  install_dir: py.get_install_dir(),
  exclude_directories: left_out['caches'] + left_out['strays'],
  exclude_files: sources + left_out['strays'],
)
